#pragma once

#include <ethos/nonlinear/steady_flow.h>
#include <ethos/transport/transport.h>

namespace ethos {

/// The steady flow with the scalars that act on it, from their states. Unless those are a guess,
/// with one for the flow, it finds a start of its own. `auto` leaves a state that buoyancy makes
/// unstable, unless its stability is asked for. Collective.
FlowSolution solve_coupled_flow(Transport &transport, SolveOptions options);

} // namespace ethos
