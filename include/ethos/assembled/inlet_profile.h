#pragma once

#include <ethos/space/space.h>

namespace ethos {

/// For each fixed node, the developed velocity of its `flow rate` inlet, up to a factor: -Laplace u
/// = 1 across the inlet, with u = 0 where it meets a prescribed velocity. Empty without such
/// inlets. Collective.
std::vector<Point> inlet_profiles(const Space &space);

} // namespace ethos
