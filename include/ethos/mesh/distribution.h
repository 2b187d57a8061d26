#pragma once

#include <ethos/mesh/coarse_mesh.h>

namespace ethos {

// Both are collective, and take the root's whole mesh. The other ranks keep their functions.

/// Gives every rank the whole, as a forest needs it.
void replicate(CoarseMesh &mesh);
/// Gives every rank its piece.
void distribute(CoarseMesh &mesh);

} // namespace ethos
