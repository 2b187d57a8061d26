#pragma once

#include <ethos/transport/transport.h>

namespace ethos {

// Newton's method for scalars that depend on each other or act on the flow. Its products are
// differences of residuals, so any expression may couple them. Pseudo-time steps lead it there, and
// to a solution that is stable. Both functions are collective.

/// From the scalars' states, in the flow that is set. Returns why it failed, as a clause, or
/// nothing.
std::string solve_reactions(Transport &transport, const std::vector<int> &scalars);

/// The flow with its active scalars, from their states. Unless they are a guess, with one for the
/// flow, the flow starts at rest.
FlowSolution solve_coupled_flow(Transport &transport, SolveOptions options);

} // namespace ethos
