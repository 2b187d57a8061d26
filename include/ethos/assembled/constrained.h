#pragma once

#include <ethos/space/space.h>

namespace ethos {

/// For each owned velocity node, the nine entries of the projection onto the directions that the
/// boundary conditions leave free.
Vector free_directions(const Space &space);
/// The same, as a matrix on velocities.
SparseMatrix free_projection(const Space &space);

struct FreeVelocity {
  int node;
  Point direction;
};
/// From such entries: the axes at an inner node, and the tangents on a slip wall.
std::vector<FreeVelocity> free_velocities(ConstValues free_directions, int components);
/// Takes their amplitudes from a velocity.
SparseMatrix to_free_velocities(const Field &velocity, int components,
                                const std::vector<FreeVelocity> &free);

/// The block diagonal matrix of such 3 x 3 entries, cut to `components` components.
SparseMatrix node_blocks(ConstValues entries, int components);

/// P A P + (I - P) diag(A) for a matrix on all components: it acts as A does on the free
/// directions, and can be inverted.
SparseMatrix constrained(const SparseMatrix &matrix, ConstValues free_directions, int components);

} // namespace ethos
