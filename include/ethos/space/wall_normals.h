#pragma once

#include <ethos/space/field.h>
#include <ethos/space/wall_planes.h>

namespace ethos {

/// Sums of n n^T over the chosen faces around each owned node, nine numbers a node. Collective.
Vector normal_products(const Field &velocity, const WallPlanes &planes,
                       const std::function<bool(const BoundaryFace &, const CellMap &)> &is_chosen);

/// The sum of the normals that the faces of one boundary have at each owned node, three numbers a
/// node.
Vector nodal_normals(const Field &velocity, int boundary);
/// For each owned node, the integral of its function times the normal over the slip walls. A
/// velocity normal to it carries nothing through them. It is zero where the function carries next
/// to nothing anyway.
std::vector<Point> slip_flux_normals(const Field &velocity);

/// The eigenvectors of one sum of n n^T, and its eigenvalues relative to the largest. Two normals
/// at an angle a give tan^2(a/2): round-off on a flat wall, and much at a corner.
struct Directions {
  explicit Directions(const double *products);
  Point vector(int k) const { return load_point(&vectors[3 * std::size_t(k)], 3); }
  /// The projection onto those that no wall blocks.
  Tensor tangential(double blocked_above) const;
  /// The same, turned until it is normal to `normal`, unless that is zero.
  Tensor tangential(double blocked_above, const Point &normal) const;

  Vector vectors, weights;
};

inline bool has_no_normal(const double *products) {
  return products[0] + products[4] + products[8] == 0;
}

} // namespace ethos
