#pragma once

#include <ethos/mesh/mesh.h>

namespace ethos {

/// A quadrature on the part of a plane that lies in one cell.
struct CellCut {
  int cell;
  std::vector<Point> points; ///< in reference coordinates; those of the rim have no area
  Vector areas;
};

/// Those of this rank's cells. A face in the plane belongs to each of its two cells by half. They
/// are exact to `degree` where the domain's boundary is flat.
std::vector<CellCut> plane_cuts(const Mesh &mesh, const Point &origin, const Point &normal,
                                int degree);

} // namespace ethos
