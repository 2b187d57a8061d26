#pragma once

#include <ethos/transport/transport.h>

namespace ethos {

/// Solves the scalars that are not `solved` already, in the flow that is set, and completes all.
/// In time, the `bases` are the states a `step` earlier. Returns why it failed, as a clause, or
/// nothing. Collective.
std::string solve_scalars(Transport &transport, const std::vector<int> &solved,
                          const std::vector<Vector> &bases = {}, double step = 0);

} // namespace ethos
