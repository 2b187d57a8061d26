#pragma once

#include <ethos/space/space.h>

namespace ethos {

/// The patch of a cluster of vertices: the free velocity nodes at which their functions do not
/// vanish.
struct VelocityPatches {
  /// Collective. `interpolation` goes from the degree-1 field to the velocity's.
  VelocityPatches(const Space &space, const SparseMatrix &interpolation,
                  const SparseMatrix &clusters);

  SparseMatrix nodes;      ///< a column for each patch
  Vector is_covered;       ///< 1 at the owned nodes that lie in some patch
  std::vector<bool> cells; ///< those that have such a node
};

} // namespace ethos
