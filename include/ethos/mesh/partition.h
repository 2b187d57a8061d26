#pragma once

#include <ethos/mesh/coarse_mesh.h>

namespace ethos {

/// For each cell of a whole mesh, its part, by METIS. The parts are connected and of equal size,
/// and their borders avoid the wide faces between thin cells.
std::vector<int> partition(const CoarseMesh &mesh, int n_parts);

} // namespace ethos
