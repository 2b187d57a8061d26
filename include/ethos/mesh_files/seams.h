#pragma once

#include <ethos/mesh/boundary_rules.h>

namespace ethos {

/// Warns of boundary faces of a whole mesh that lie on one another and that only `others` catches.
/// They are a wall, though most likely the parts were meant to be merged.
void warn_of_seams(CoarseMesh &mesh, const BoundaryRules &rules);

} // namespace ethos
