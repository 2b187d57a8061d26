#pragma once

#include <ethos/multigrid/hierarchy.h>

namespace ethos {

/// One cycle for a scalar convection-diffusion matrix, on the transfers of a Laplacian's hierarchy.
/// The coarse matrices are upwinded as far as they need it, and the smoother is ILU(0). Without a
/// hierarchy it is that smoother alone. It is in single precision where the matrix allows.
Operator convection_cycle(const SparseMatrix &matrix, const Hierarchy *hierarchy);

} // namespace ethos
