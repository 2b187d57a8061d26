#pragma once

#include <ethos/mesh/mesh.h>

namespace ethos {

/// Generates or reads, checks, repairs and distributes the mesh of a case. Collective.
std::shared_ptr<Mesh> make_mesh(const Settings &settings);
/// The same from the cells that the root gives, or from a piece on each rank.
std::shared_ptr<Mesh> make_mesh(CoarseMesh coarse, const Settings &settings);

} // namespace ethos
