#pragma once

#include <ethos/flow/problem.h>

namespace ethos {

/// This rank's boundary faces as quadratic cells with outward normals, and the flow at their
/// points, which stand in VTK's order.
struct Surface {
  int points_a_face = 0;
  std::vector<int> boundaries;
  std::vector<Point> points, shears;
  Vector pressures;
};

/// `local` is the solution as the user sees it.
Surface sample_surface(const Problem &problem, const Linearisation &equations,
                       const LocalSolution &local);

} // namespace ethos
