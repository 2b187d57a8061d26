#pragma once

#include <ethos/flow/problem.h>

namespace ethos {

/// A guess for Navier-Stokes flow from a coarser mesh or a lower degree, with the known pressure.
/// There is none if the problem is small, has nothing coarser, or was not solved there. Collective.
std::optional<Vector> guess_from_coarser(const Problem &problem, Progress &progress);

} // namespace ethos
