#pragma once

#include <ethos/space/field.h>
#include <ethos/space/wall_planes.h>

namespace ethos {

/// Sums of n n^T over the chosen faces around each owned node, nine numbers a node. Collective.
Vector normal_products(const Field &velocity, const WallPlanes &planes,
                       const std::function<bool(const BoundaryFace &, const CellMap &)> &is_chosen);

/// The eigenvectors of one such sum, and its eigenvalues relative to the largest. Two normals at an
/// angle a give tan^2(a/2): round-off on a flat wall, and much at a corner.
struct Directions {
  explicit Directions(const double *products);
  Point vector(int k) const { return load_point(&vectors[3 * std::size_t(k)], 3); }
  /// The projection onto those that no wall blocks.
  Tensor tangential(double blocked_above) const;

  Vector vectors, weights;
};

inline bool has_no_normal(const double *products) {
  return products[0] + products[4] + products[8] == 0;
}

} // namespace ethos
