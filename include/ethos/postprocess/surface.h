#pragma once

#include <ethos/flow/problem.h>
#include <ethos/postprocess/wall_scalars.h>

namespace ethos {

/// Of the wall shear, over time.
struct WallMeans {
  std::vector<Point> shears;
  Vector magnitudes, oscillatory_indices;
};

/// This rank's boundary faces, those of the solids too, as quadratic cells with outward normals,
/// and the flow at their points, which stand in VTK's order.
struct Surface {
  int points_a_face = 0;
  std::vector<int> boundaries;
  std::vector<Point> points, shears;
  Vector pressures;
  Vector scalars; ///< as WallScalars gives them, if they were asked for
  std::optional<WallMeans> means;
};

/// For each point of a Surface, a place in its cell that no other has.
std::vector<Point> distinct_surface_places(const Mesh &mesh);

/// For each of some reference points on a face, the weights that interpolate from its points in a
/// Surface.
Vector surface_weights(CellShape shape, int face, const std::vector<Point> &points);

/// `local` is the solution as the user sees it.
Surface sample_surface(const Problem &problem, const Linearisation &equations,
                       const LocalSolution &local, const WallScalars *scalars);

} // namespace ethos
