#pragma once

#include <ethos/input/settings.h>
#include <ethos/mesh/coarse_mesh.h>

namespace ethos {

/// The box, the step or the cylinder. A whole mesh of
/// hypercubes comes as few cells with many refinements to go. If it `may_be_piece`, a lattice of
/// them comes as this rank's piece instead, and
/// one of simplices has its cells on the root alone.
CoarseMesh generate_mesh(const MeshSettings &settings, int dim, bool may_be_piece = false);

/// The cells that it will have once refined, without building them.
double count_generated_cells(const MeshSettings &settings, int dim);

} // namespace ethos
