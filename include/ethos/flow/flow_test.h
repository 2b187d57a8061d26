#pragma once

#include <ethos/flow/problem.h>

namespace ethos {

/// How far a state is from being a solution, measured against its own flow.
struct Verdict {
  /// The factor by which the residual must still fall; the state passes at 1 or less.
  double excess = 0;
  /// The same with a wide margin for round-off, for when an iteration gains no more.
  double lenient_excess = 0;
  /// The test that is furthest from passing, with its figures, as a clause.
  std::string shortfall;
  /// The weighted residual norm that round-off leaves.
  double round_off = 0;
  /// What round-off makes doubtful about a state that passes.
  std::vector<std::string> warnings;
};

/// A tolerance relative to the right-hand side says little if most of that moves no fluid. This
/// test compares the residual with the flow's energy, with its flux, and with its gradient in each
/// cell. Collective.
Verdict test_flow(const Problem &problem, ConstValues x, ConstValues residual, double tolerance);

} // namespace ethos
