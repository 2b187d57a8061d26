#pragma once

#include <ethos/base/progress.h>
#include <ethos/run/cycle.h>

namespace ethos {

/// Refines where the indicators are large, builds the new cycle, and carries the solution x over to
/// it. Returns whether to solve there; if not, a note says why. Collective.
bool refine(const std::shared_ptr<Mesh> &mesh, const Vector &indicators,
            std::unique_ptr<Cycle> &cycle, Vector &x, Progress &progress);

} // namespace ethos
