#pragma once

#include <ethos/space/space.h>

#include <optional>

namespace ethos {

/// The 2D streamfunction, with u = d psi/dy and v = -d psi/dx. It is zero on the first no-slip wall
/// from the lower left, or without one at the domain's lower left end.
struct Streamfunction {
  Vector cell_values; ///< at the velocity element's nodes, a cell after the other
  double min = 0, max = 0;
};

/// Where a hole is a source or a sink there is none, and a warning says so.
std::optional<Streamfunction> streamfunction(const Space &space, const LocalSolution &local,
                                             std::vector<std::string> &warnings);

} // namespace ethos
