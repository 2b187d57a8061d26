#pragma once

#include <ethos/mesh/mesh.h>

namespace ethos {

struct LocatedPoint {
  int point, cell;
  Point reference;
};

struct Locations {
  std::vector<LocatedPoint> here; ///< every owned cell that holds a point
  Vector n_cells;                 ///< for each point, over all ranks; 0 outside the domain
};

/// The owned cells that hold any of this rank's own points, or miss them by no more than the
/// geometry's error.
std::vector<LocatedPoint> cells_around_points(const Mesh &mesh, const std::vector<Point> &points);
/// Collective, with the same points on all ranks.
Locations locate_points(const Mesh &mesh, const std::vector<Point> &points);

} // namespace ethos
