#pragma once

#include <ethos/input/settings.h>
#include <ethos/mesh/coarse_mesh.h>
#include <ethos/mesh_files/msh_file.h>

namespace ethos {

/// The blocks of the cells that lie in the settings' region. Refuses a name that no cell has.
std::vector<const MshBlock *> blocks_of_region(const MshModel &model, const MeshSettings &settings,
                                               int dim);

/// Appends the physical groups of a dimension, and returns the place of each tag's. Groups of one
/// name become one.
std::map<long long, int> add_groups(std::vector<FaceGroup> &groups, const MshModel &model, int dim);

/// Gives the mesh the physical groups of its faces. Group 0 holds the faces without a tag.
/// `vertices` has the mesh's number for each node, or -1.
void add_face_groups(CoarseMesh &mesh, const MshModel &model, const std::vector<int> &vertices);

} // namespace ethos
