#pragma once

#include <ethos/space/space.h>

namespace ethos {

/// For each owned velocity node, the nine entries of the projection onto the directions that the
/// boundary conditions leave free.
Vector free_directions(const Space &space);
/// The same, as a matrix on velocities.
SparseMatrix free_projection(const Space &space);

/// The block diagonal matrix of such 3 x 3 entries, cut to `components` components.
SparseMatrix node_blocks(ConstValues entries, int components);

/// P A P + (I - P) diag(A) for a matrix on all components: it acts as A does on the free
/// directions, and can be inverted.
SparseMatrix constrained(const SparseMatrix &matrix, ConstValues free_directions, int components);

} // namespace ethos
