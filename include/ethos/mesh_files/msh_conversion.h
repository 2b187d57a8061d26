#pragma once

#include <ethos/input/settings.h>
#include <ethos/mesh/coarse_mesh.h>
#include <ethos/mesh_files/msh_file.h>

namespace ethos {

/// The checked cells of a model's region, scaled and all of one shape, with the groups of their
/// faces.
CoarseMesh convert_msh(const MshModel &model, const MeshSettings &settings, int dim);

} // namespace ethos
