// Half a section of the FDA's benchmark nozzle, in mm: a pipe, a cone, a throat and a sudden expansion.
DefineConstant[n = 10]; // cells across the throat's radius
R = 6; r = 2;
x[] = {-90, -62.685, -40, 0, 300};
y[] = {R, R, r, r, r};
For i In {0:4}
  Point(1 + i) = {x[i], 0, 0}; Point(6 + i) = {x[i], y[i], 0};
  Line(1 + i) = {1 + i, 6 + i};
EndFor
For i In {0:3}
  Line(6 + i) = {1 + i, 2 + i}; Line(10 + i) = {6 + i, 7 + i};
  Curve Loop(1 + i) = {6 + i, 2 + i, -10 - i, -1 - i}; Plane Surface(1 + i) = {1 + i};
EndFor

// The ring around the jet.
Point(11) = {0, R, 0}; Point(12) = {x[4], R, 0};
Line(14) = {9, 11}; Line(15) = {10, 12}; Line(16) = {11, 12};
Curve Loop(5) = {13, 15, -16, -14}; Plane Surface(5) = {5};

Transfinite Curve{1:5} = n + 1 Using Progression 0.4^(1 / n);
Transfinite Curve{14, 15} = n + 1 Using Progression 6^(1 / n);
Transfinite Curve{6, 10} = n + 1;
Transfinite Curve{7, 11} = 3 * n + 1 Using Progression 0.5^(1 / n);
Transfinite Curve{8, 12} = 5 * n + 1 Using Bump 0.15;
Transfinite Curve{9, 13, 16} = 10 * n + 1 Using Progression 1.5^(1 / n);
Transfinite Surface{:}; Recombine Surface{:};

Physical Surface("blood") = {1:5};
Physical Curve("inlet") = {1};
Physical Curve("outlet") = {5, 15};
Physical Curve("wall") = {10:12, 14, 16};
