#pragma once

#include <ethos/mesh/boundary_rules.h>

namespace ethos {

/// Cuts a whole mesh along the inner faces of the groups that a subsection names, so that each side
/// is a boundary face. It notes what it cut, and the inner groups that it left alone.
void cut_thin_walls(CoarseMesh &mesh, const BoundaryRules &rules);

} // namespace ethos
