#pragma once

#include <ethos/krylov/single_gmres.h>
#include <ethos/multigrid/cycle.h>
#include <ethos/preconditioners/ingredients.h>

namespace ethos {

/// The matrix with its rows weighted, and block_triangular() for it, in single precision. Only the
/// Schur complement's inverse works on doubles.
SingleSystem single_triangular(Ingredients &in, const Linearisation &equations, ConstValues weights,
                               const CycleOperator &velocity_cycle, const Operator &schur_inverse);

/// The matrix alone, on vectors in double precision.
Operator matrix_in_single(Ingredients &in, const Linearisation &equations);

} // namespace ethos
