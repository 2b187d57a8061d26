#pragma once

#include <ethos/flow/iterate.h>

namespace ethos {

struct SearchedStep {
  double length = 0; ///< 0 if no step was taken
  double nonlinearity =
      1; ///< how far the new residual lies from its linear prediction, over the old one
};

/// Moves along the direction, halving the step until the residual falls, or unless it `must_fall`
/// until it is finite. `equations` are those that the direction was solved from. Collective.
SearchedStep search_line(const Problem &problem, const Linearisation &equations,
                         ConstValues direction, bool must_fall, Iterate &iterate);

} // namespace ethos
