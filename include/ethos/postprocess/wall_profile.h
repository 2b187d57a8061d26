#pragma once

#include <ethos/flow/problem.h>
#include <ethos/postprocess/wall_scalars.h>

namespace ethos {

struct WallSample {
  Point position, shear;
  Point tangent; ///< 2D: the direction in which the samples follow each other
  double pressure = 0;
  std::size_t first_scalar = 0; ///< among those of its profile
  int piece = 0;                ///< 2D: which connected part of the wall
  double arc_length = 0;        ///< 2D: from that part's start

  double signed_shear() const { return inner(shear, tangent); }
};

struct WallProfile {
  std::vector<WallSample> samples;
  Vector scalars; ///< as WallScalars gives them
};

/// Of one boundary, on the root alone: in 2D at each face's Gauss points, in order along the wall,
/// and in 3D at the face centres, sorted by place. It has the fluid's faces, or for want of any
/// those of the solids. Collective.
WallProfile wall_profile(const Problem &problem, const Linearisation &equations,
                         const LocalSolution &local, const WallScalars &scalars, int boundary);

/// Where the shear changes sign along a 2D wall: the separation and reattachment points.
/// Shear below `noise` has no sign.
std::vector<Point> shear_zeros(const std::vector<WallSample> &profile, double noise);

} // namespace ethos
