#pragma once

#include <ethos/operators/flow_operator.h>

namespace ethos {

// What `auto` means for the linear solver.

/// The settings to start with, with no `auto` left but for the slender mass.
LinearSettings first_choice(LinearSettings settings, const FlowOperator &flow);

/// A stronger preconditioner than the chosen one, and when to turn to it.
struct Escalation {
  LinearSettings settings;
  int patience;                ///< iterations to watch
  double most_for_each_decade; ///< of the residual, beyond which it is the faster
};
/// None if the user has chosen, or nothing stronger is affordable. Collective, like the next.
std::optional<Escalation> next_choice(const LinearSettings &asked, const LinearSettings &chosen,
                                      const FlowOperator &flow);
/// The factorisation, where the equations show at once that no cycle will do.
std::optional<LinearSettings> forced_choice(const LinearSettings &asked,
                                            const LinearSettings &chosen, const FlowOperator &flow,
                                            const Linearisation &equations);

} // namespace ethos
