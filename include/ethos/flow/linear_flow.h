#pragma once

#include <ethos/flow/linear_solver.h>
#include <ethos/flow/problem.h>

namespace ethos {

/// Solves a linear problem from the state x until the goal is met and test_flow() passes. The
/// report has no count of all iterations. Collective.
FlowReport solve_linear_flow(const Problem &problem, LinearSolver &solver,
                             const Linearisation &equations, Values x, const LinearGoal &goal,
                             double flow_tolerance);

} // namespace ethos
