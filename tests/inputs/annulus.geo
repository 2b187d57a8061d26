// The gap between radii 1 and 2; or between two spheres.
SetFactory("OpenCASCADE");
DefineConstant[h = 0.25, spheres = 0];
If (spheres)
  Sphere(1) = {0, 0, 0, 2}; Sphere(2) = {0, 0, 0, 1};
  BooleanDifference(3) = {Volume{1}; Delete;}{Volume{2}; Delete;};
  inner() = Surface In BoundingBox{-1.5, -1.5, -1.5, 1.5, 1.5, 1.5};
  outer() = Abs(Boundary{Volume{3};}); outer() -= inner();
  Physical Volume("fluid") = {3}; Physical Surface("inner") = {inner()}; Physical Surface("outer") = {outer()};
Else
  Disk(1) = {0, 0, 0, 2}; Disk(2) = {0, 0, 0, 1};
  BooleanDifference(3) = {Surface{1}; Delete;}{Surface{2}; Delete;};
  inner() = Curve In BoundingBox{-1.5, -1.5, -1, 1.5, 1.5, 1};
  outer() = Abs(Boundary{Surface{3};}); outer() -= inner();
  Physical Surface("fluid") = {3}; Physical Curve("inner") = {inner()}; Physical Curve("outer") = {outer()};
EndIf
Mesh.MeshSizeMin = h; Mesh.MeshSizeMax = h;
