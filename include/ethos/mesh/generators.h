#pragma once

#include <ethos/input/settings.h>
#include <ethos/mesh/coarse_mesh.h>

namespace ethos {

/// The box, the step or the cylinder. Hypercubes come as few cells with many refinements to go.
CoarseMesh generate_mesh(const MeshSettings &settings, int dim);

/// The cells that it will have once refined, without building them.
double count_generated_cells(const MeshSettings &settings, int dim);

} // namespace ethos
