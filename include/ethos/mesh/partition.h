#pragma once

#include <ethos/mesh/coarse_mesh.h>

namespace ethos {

/// For each cell of a whole mesh, its part, by METIS. The parts are connected and of equal size,
/// and their borders avoid the wide faces between thin cells. With solids, each has an equal
/// share of those and of the fluid, since the flow and the scalars are solved in turn.
std::vector<int> partition(const CoarseMesh &mesh, int n_parts);

} // namespace ethos
