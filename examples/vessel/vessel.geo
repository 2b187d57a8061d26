// An artery of 4 mm with a side branch of 2.8 mm, in millimetres.
SetFactory("OpenCASCADE");
DefineConstant[h = 0.75];
angle = 50 * Pi / 180;
Cylinder(1) = {0, 0, 0, 28, 0, 0, 2};
Cylinder(2) = {10, 0, 0, 15 * Cos(angle), 15 * Sin(angle), 0, 1.4};
BooleanUnion(3) = {Volume{1}; Delete;}{Volume{2}; Delete;};
inlet() = Surface In BoundingBox{-0.1, -3, -3, 0.1, 3, 3};
main() = Surface In BoundingBox{27.9, -3, -3, 28.1, 3, 3};
side() = Surface In BoundingBox{17, 10, -3, 22, 14, 3};
wall() = Abs(Boundary{Volume{3};});
wall() -= {inlet(), main(), side()};
Physical Volume("blood") = {3};
Physical Surface("inlet") = {inlet()};
Physical Surface("main") = {main()};
Physical Surface("side") = {side()};
Physical Surface("wall") = {wall()};
Mesh.MeshSizeMin = h; Mesh.MeshSizeMax = h;
