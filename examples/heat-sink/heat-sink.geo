// A copper block of 20 x 6 x 3 mm with three channels of 1 x 2 mm, in millimetres and in hexahedra.
SetFactory("OpenCASCADE");
length = 20;
ys[] = {0, 0.5, 1.5, 2.5, 3.5, 4.5, 5.5, 6};
zs[] = {0, 0.7, 2.7, 3};

For i In {0:6}
  For j In {0:2}
    Box(1 + 3 * i + j) = {0, ys[i], zs[j], length, ys[i + 1] - ys[i], zs[j + 1] - zs[j]};
  EndFor
EndFor
Coherence;

e = 1e-3;
water[] = {};
inlet[] = {};
outlet[] = {};
Transfinite Curve{:} = 3;
For i In {0:7}
  For j In {0:3}
    along[] = Curve In BoundingBox{-e, ys[i] - e, zs[j] - e, length + e, ys[i] + e, zs[j] + e};
    Transfinite Curve{along[]} = 21;
  EndFor
  For x In {0:length:length}
    upright[] = Curve In BoundingBox{x - e, ys[i] - e, zs[1] - e, x + e, ys[i] + e, zs[2] + e};
    Transfinite Curve{upright[]} = 9 Using Bump 0.4;
  EndFor
EndFor
For i In {1:5:2}
  water[] += Volume In BoundingBox{-e, ys[i] - e, zs[1] - e, length + e, ys[i + 1] + e, zs[2] + e};
  inlet[] += Surface In BoundingBox{-e, ys[i] - e, zs[1] - e, e, ys[i + 1] + e, zs[2] + e};
  outlet[] += Surface In BoundingBox{length - e, ys[i] - e, zs[1] - e, length + e, ys[i + 1] + e, zs[2] + e};
  For j In {0:3}
    For x In {0:length:length}
      across[] = Curve In BoundingBox{x - e, ys[i] - e, zs[j] - e, x + e, ys[i + 1] + e, zs[j] + e};
      Transfinite Curve{across[]} = 7 Using Bump 0.4;
    EndFor
  EndFor
EndFor
Transfinite Surface{:};
Recombine Surface{:};
Transfinite Volume{:};

copper[] = Volume{:};
copper[] -= water[];
Physical Volume("water") = {water[]};
Physical Volume("copper") = {copper[]};
Physical Surface("inlet") = {inlet[]};
Physical Surface("outlet") = {outlet[]};
Physical Surface("base") = Surface In BoundingBox{-e, -e, -e, length + e, 6 + e, e};
Physical Surface("lid") = Surface In BoundingBox{-e, -e, 3 - e, length + e, 6 + e, 3 + e};
