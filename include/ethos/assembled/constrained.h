#pragma once

#include <ethos/operators/flow_operator.h>

namespace ethos {

/// For each owned velocity node, the nine entries of the projection onto the directions that the
/// boundary conditions leave free.
Vector free_directions(const Space &space);

/// The block diagonal matrix of such 3 x 3 entries, cut to `dim` components.
SparseMatrix node_blocks(ConstValues entries, int dim);

/// P A P + (I - P) diag(A) for a matrix on all components: it acts as A does on the free
/// directions, and can be inverted.
SparseMatrix constrained(const SparseMatrix &matrix, ConstValues free_directions, int dim);

/// F on all components, with Newton's term if the coefficients ask for it, and constrained.
SparseMatrix velocity_matrix(const Space &space, const Linearisation &coefficients);

} // namespace ethos
