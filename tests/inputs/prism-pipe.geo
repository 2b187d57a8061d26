// A pipe of diameter 1 along x: prisms in its core, and layers of hexahedra or prisms at its wall.
DefineConstant[around = 10, along = 6, L = 3, hexahedra = 0];
Point(1) = {0, 0, 0, 0.15};
For k In {0:3}
  Point(2 + k) = {0, 0.4 * Cos(k * Pi / 2), 0.4 * Sin(k * Pi / 2), 0.15};
  Point(6 + k) = {0, 0.5 * Cos(k * Pi / 2), 0.5 * Sin(k * Pi / 2)};
EndFor
For k In {0:3}
  Circle(1 + k) = {2 + k, 1, 2 + (k + 1) % 4}; Circle(5 + k) = {6 + k, 1, 6 + (k + 1) % 4};
  Line(9 + k) = {6 + k, 2 + k};
EndFor
For k In {0:3}
  Curve Loop(1 + k) = {9 + k, 1 + k, -(9 + (k + 1) % 4), -(5 + k)}; Plane Surface(1 + k) = {1 + k};
EndFor
Curve Loop(5) = {1:4}; Plane Surface(5) = {5};
Transfinite Curve{1:8} = around + 1; Transfinite Curve{9:12} = 4 Using Progression 2; Transfinite Surface{1:4};
If (hexahedra)
  Recombine Surface{1:4};
EndIf
Extrude{L, 0, 0}{Surface{1:5}; Layers{along}; Recombine;}
Physical Volume("fluid") = {Volume{:}};
Physical Surface("inlet") = {1:5};
Physical Surface("outlet") = {Surface In BoundingBox{L - 0.01, -1, -1, L + 0.01, 1, 1}};
