#pragma once

#include <ethos/postprocess/quantities.h>

namespace ethos {

/// A warning about a flow that solves its discrete equations, but may not be the one that was
/// meant.
struct Doubt {
  std::string kind;
  double size = 0; ///< how bad it is among its kind
  double flux = 0; ///< that it concerns, if any
  std::string text;
};

/// In time it need not tell what is no worse than the `known` ones. Collective.
std::vector<Doubt> doubts(const Problem &problem, const FlowSolution &solution,
                          const std::vector<BoundaryQuantities> &boundaries,
                          const std::vector<Doubt> &known = {});

/// The integral of the speed over the boundary.
double boundary_speed(const std::vector<BoundaryQuantities> &boundaries);

/// The texts of those that matter in a flow whose boundary_speed() has reached this.
std::vector<std::string> warnings_of(const std::vector<Doubt> &doubts, double speed);

} // namespace ethos
