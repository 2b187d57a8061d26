#pragma once

#include <ethos/input/settings.h>
#include <ethos/mesh/coarse_mesh.h>

namespace ethos {

/// The checked cells of a Gmsh file, with their boundary groups, on the root. The others
/// learn their shape. Collective.
CoarseMesh read_gmsh_mesh(const MeshSettings &settings, int dim);

} // namespace ethos
