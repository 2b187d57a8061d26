#pragma once

#include <ethos/input/settings.h>
#include <ethos/mesh/coarse_mesh.h>
#include <ethos/mesh_files/msh_file.h>

namespace ethos {

/// The blocks of the cells that lie in the settings' region. Refuses a name that no cell has.
std::vector<const MshBlock *> blocks_of_region(const MshModel &model, const MeshSettings &settings,
                                               int dim);

/// Gives the mesh the physical groups of its faces. Groups of one name become one, and group 0
/// holds the faces without a tag. `vertices` has the mesh's number for each node, or -1.
void add_face_groups(CoarseMesh &mesh, const MshModel &model, const std::vector<int> &vertices);

} // namespace ethos
