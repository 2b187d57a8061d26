#pragma once

#include <ethos/flow/problem.h>

namespace ethos {

/// Stokes or Oseen flow, from the state in solution.x, which has its boundary values. Without a
/// given wind, Picard steps from Stokes flow find one first, as in the paper.
void solve_linear_flow(const Problem &problem, const SolveOptions &options, bool has_guess,
                       FlowSolution &solution, Progress &progress);

} // namespace ethos
