#pragma once

#include <ethos/base/progress.h>
#include <ethos/run/cycle.h>

namespace ethos {

/// A mesh, and the refinements that have led to it.
struct AdaptedMesh {
  std::shared_ptr<Mesh> mesh;
  std::vector<std::vector<bool>> refinements = {};
};

/// Makes such a mesh again. Collective.
std::shared_ptr<Mesh> refined_mesh(const Settings &settings,
                                   const std::vector<std::vector<bool>> &refinements);

/// Refines where the indicators are large, builds the new cycle, and carries the solution x over to
/// it. Returns whether to solve there; if not, a note says why, and all is as it was. Collective.
bool refine(AdaptedMesh &adapted, const Vector &indicators, std::unique_ptr<Cycle> &cycle,
            Vector &x, Progress &progress);

} // namespace ethos
