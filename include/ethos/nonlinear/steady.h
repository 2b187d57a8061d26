#pragma once

#include <ethos/nonlinear/steady_flow.h>
#include <ethos/transport/transport.h>

namespace ethos {

/// Solves the flow, with the scalars that act on it, and then the other scalars. They start from
/// their states, which are a guess that goes with the flow's if it `has_guessed_scalars`.
/// Collective.
FlowSolution solve_steady(Transport &transport, SolveOptions options, bool has_guessed_scalars,
                          Progress &progress);

} // namespace ethos
