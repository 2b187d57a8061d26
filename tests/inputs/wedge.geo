// A 5 degree wedge of a pipe of radius 0.5 along x.
SetFactory("OpenCASCADE");
DefineConstant[h = 0.04, L = 5];
Cylinder(1) = {0, 0, 0, L, 0, 0, 0.5, 5 * Pi / 180};
Physical Volume("fluid") = {1};
Physical Surface("wall") = {1}; Physical Surface("outlet") = {2}; Physical Surface("inlet") = {3};
Physical Surface("front") = {4}; Physical Surface("back") = {5};
Mesh.MeshSizeMin = h; Mesh.MeshSizeMax = h;
