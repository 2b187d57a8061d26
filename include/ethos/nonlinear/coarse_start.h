#pragma once

#include <ethos/base/progress.h>
#include <ethos/flow/problem.h>

namespace ethos {

struct CoarseStart {
  std::optional<Vector> guess;
  int iterations = 0;
};

/// A guess for Navier-Stokes flow from a coarser mesh or a lower degree, as the user sees it.
/// There is none if the problem is small, has nothing coarser, or was not solved there. Collective.
CoarseStart start_from_coarser(const Problem &problem, Progress &progress);

} // namespace ethos
