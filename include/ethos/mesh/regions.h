#pragma once

#include <ethos/input/settings.h>
#include <ethos/mesh/coarse_mesh.h>

namespace ethos {

/// The groups of cells that a list names; -1 stands for `others`. Refuses an unknown name.
std::vector<int> named_regions(const CoarseMesh &mesh, const std::string &list,
                               const std::string &label);

/// For each material, the part of the field that holds there, or -1. Of two, the later counts.
std::vector<int> parts_by_material(const CoarseMesh &mesh, const RegionalField &field);

/// Marks the solids of a whole mesh. Faces between them and the fluid that are in no group get one.
void mark_solids(CoarseMesh &mesh, const MeshSettings &settings);

} // namespace ethos
