// A hexahedron and two prisms.
Point(1) = {0, 0, 0}; Point(2) = {1, 0, 0}; Line(1) = {1, 2}; Transfinite Curve{1} = 2;
a[] = Extrude{0, 1, 0}{Curve{1}; Layers{1}; Recombine;};
b[] = Extrude{0, 1, 0}{Curve{a[0]}; Layers{1};};
If (Exists(flat) == 0)
  Extrude{0, 0, 1}{Surface{a[1], b[1]}; Layers{1}; Recombine;}
  Physical Volume("fluid") = {Volume{:}};
EndIf
Physical Surface("floor") = {a[1], b[1]};
Physical Curve("edge") = {1};
