// Two chambers of height 1, and between them a passage of length 1 and height g.
DefineConstant[h = 0.1, g = 0.02];
x[] = {0, 1, 1, 2, 2, 3};
y[] = {0.5, 0.5, g / 2, g / 2, 0.5, 0.5};
For i In {0:5}
  size = y[i] < 0.5 ? g / 4 : h;
  Point(1 + i) = {x[i], -y[i], 0, size};
  Point(12 - i) = {x[i], y[i], 0, size};
EndFor
For i In {1:12}
  Line(i) = {i, i % 12 + 1};
EndFor
Curve Loop(1) = {1:12}; Plane Surface(1) = {1};
Physical Surface("fluid") = {1};
Physical Curve("inlet") = {12}; Physical Curve("outlet") = {6}; Physical Curve("wall") = {1:5, 7:11};
