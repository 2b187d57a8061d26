#pragma once

#include <ethos/base/sparse_matrix.h>
#include <ethos/equations/linearisation.h>
#include <ethos/space/space.h>

namespace ethos {

/// Whether the decoupled equations turn a velocity: by the Coriolis force, or around an axis.
inline bool turns(const Space &space, const Linearisation &equations) {
  return space.coordinates().is_axisymmetric || equations.form().has_rotation;
}

/// What they have for that beside one component's matrix, on all components of a scalar field's
/// nodes. It has no boundary conditions, and is empty unless they turn a velocity.
SparseMatrix turning_matrix(const Space &space, const Field &field, const Linearisation &equations);

/// One component's matrix on all of them, with such a part.
SparseMatrix on_components(const Space &space, const SparseMatrix &scalar,
                           const SparseMatrix &turning);

} // namespace ethos
