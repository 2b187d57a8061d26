// A channel that a round bump narrows to half its height.
size = 0.1;
Point(1) = {-2, 0, 0, size};
Point(2) = {-0.5, 0, 0, size / 2};
Point(3) = {0, 0, 0, size};
Point(4) = {0, 0.5, 0, size / 3};
Point(5) = {0.5, 0, 0, size / 2};
Point(6) = {6, 0, 0, size};
Point(7) = {6, 1, 0, size};
Point(8) = {-2, 1, 0, size};

Line(1) = {1, 2};
Circle(2) = {2, 3, 4};
Circle(3) = {4, 3, 5};
Line(4) = {5, 6};
Line(5) = {6, 7};
Line(6) = {7, 8};
Line(7) = {8, 1};
Curve Loop(1) = {1:7};
Plane Surface(1) = {1};

Physical Curve("inlet") = {7};
Physical Curve("outlet") = {5};
Physical Curve("bump") = {2, 3};
Physical Curve("walls") = {1, 4, 6};
Physical Surface("fluid") = {1};
