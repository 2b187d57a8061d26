#pragma once

#include <ethos/postprocess/quantities.h>

namespace ethos {

/// Warnings about a flow that solves its discrete equations, but may not be the one that was meant.
/// Collective.
std::vector<std::string> doubts(const Problem &problem, const FlowSolution &solution,
                                const std::vector<BoundaryQuantities> &boundaries);

} // namespace ethos
