// A cylinder of diameter 1 in a box from -40 to 80 along the stream, and 80 wide. A growth rate depends on the box.
DefineConstant[h = 1];  // scales all cells

SetFactory("OpenCASCADE");
Rectangle(1) = {-40, -40, 0, 120, 80};
Disk(2) = {0, 0, 0, 0.5};
BooleanDifference(3) = {Surface{1}; Delete;}{Surface{2}; Delete;};

// Fine at the cylinder, and growing slowly along its wake.
Field[1] = MathEval;
Field[1].F = Sprintf("%g * Min(0.06 + 0.25 * (Sqrt(x^2 + y^2) - 0.5), 0.25 + 0.02 * x + 0.3 * Max(0, Max(0 - x, Abs(y) - 1.5 - 0.06 * x)))", h);
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeFromPoints = 0;
Mesh.ElementOrder = 2;

e = 0.01;
Physical Surface("fluid") = {3};
Physical Curve("cylinder") = Curve In BoundingBox{-1, -1, -1, 1, 1, 1};
Physical Curve("inlet") = Curve In BoundingBox{-40 - e, -41, -1, -40 + e, 41, 1};
Physical Curve("outlet") = Curve In BoundingBox{80 - e, -41, -1, 80 + e, 41, 1};
Physical Curve("sides") = {Curve In BoundingBox{-41, -40 - e, -1, 81, -40 + e, 1},
                           Curve In BoundingBox{-41, 40 - e, -1, 81, 40 + e, 1}};
