#pragma once

#include <ethos/flow/problem.h>

namespace ethos {

/// Iterates on x, which has its boundary values. Unless it holds a guess, Stokes flow comes first.
FlowReport solve_navier_stokes(const Problem &problem, Vector &x, bool has_guess,
                               const std::function<void(const Vector &)> &on_step,
                               Progress &progress);

} // namespace ethos
