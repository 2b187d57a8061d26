// A serpentine channel, 100 wide, with four turns each way. In micrometres.
SetFactory("OpenCASCADE");
DefineConstant[h = 6];
Rectangle(1) = {-300, 0, 0, 400, 100};
For k In {0:3}
  x = 400 * k;
  Rectangle(10 + 4 * k) = {x, 0, 0, 100, 500};
  Rectangle(11 + 4 * k) = {x, 400, 0, 300, 100};
  Rectangle(12 + 4 * k) = {x + 200, 0, 0, 100, 500};
  Rectangle(13 + 4 * k) = {x + 200, 0, 0, (k < 3) ? 300 : 500, 100};
EndFor
BooleanUnion(100) = {Surface{1}; Delete;}{Surface{10:25}; Delete;};
// A node in the middle of each end lets it be cut into exact halves.
Point(1001) = {-300, 50, 0};
Point(1002) = {1900, 50, 0};
BooleanFragments{Surface{100}; Delete;}{Point{1001, 1002}; Delete;}
inlet() = Curve In BoundingBox{-301, -1, -1, -299, 101, 1};
upper() = Curve In BoundingBox{1899, 49, -1, 1901, 101, 1};
lower() = Curve In BoundingBox{1899, -1, -1, 1901, 51, 1};
wall() = Abs(Boundary{Surface{:};});
wall() -= {inlet(), upper(), lower()};
Physical Surface("water") = {Surface{:}};
Physical Curve("inlet") = {inlet()};
Physical Curve("upper") = {upper()};
Physical Curve("lower") = {lower()};
Physical Curve("wall") = {wall()};
Mesh.MeshSizeMin = h; Mesh.MeshSizeMax = h;
