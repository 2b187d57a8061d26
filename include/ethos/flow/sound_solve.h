#pragma once

#include <ethos/flow/linear_solver.h>
#include <ethos/flow/problem.h>

namespace ethos {

struct SoundSolve {
  LinearReport report; ///< converged only if the flow passed its test
  std::string failure; ///< otherwise the cause, with its figures, as a clause
  bool is_at_round_off = false;
  std::vector<std::string> warnings;
};

/// Solves a linear problem from the state x until the goal is met, and then goes on from the true
/// residual for as long as test_flow() asks for it and it helps.
SoundSolve solve_soundly(const Problem &problem, LinearSolver &solver,
                         const Linearisation &coefficients, Values x, const LinearGoal &goal,
                         double flow_tolerance);

} // namespace ethos
