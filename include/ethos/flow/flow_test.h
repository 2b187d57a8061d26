#pragma once

#include <ethos/flow/problem.h>
#include <ethos/flow/verdict.h>

namespace ethos {

/// A tolerance relative to the right-hand side says little if most of that moves no fluid. This
/// test compares the residual with the flow's energy, with its flux, and with its gradient in each
/// cell. Collective.
Verdict test_flow(const Problem &problem, ConstValues x, ConstValues residual, double tolerance);

} // namespace ethos
