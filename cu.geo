SetFactory("OpenCASCADE"); Box(1) = {0, 0, 0, 1, 1, 1}; Physical Volume("fluid") = {1};
Physical Surface("bottom") = {3}; Physical Surface("top") = {4}; Mesh.MeshSizeMin = 0.4; Mesh.MeshSizeMax = 0.4;
