#pragma once

#include <ethos/mesh/coarse_mesh.h>

namespace ethos {

/// The channel of the DFG benchmarks 2D-1 and 3D-1Z, as straight cells around a square hole and a
/// warp that makes the hole round. Its patches are the inlet, outlet, walls and cylinder.
CoarseMesh cylinder_mesh(CellShape shape);

} // namespace ethos
