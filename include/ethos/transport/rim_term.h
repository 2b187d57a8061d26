#pragma once

#include <ethos/base/sparse_matrix.h>
#include <ethos/equations/linearisation.h>
#include <ethos/space/scalar_domain.h>

namespace ethos {

/// Imposes a value weakly at the nodes that FixedNodes leaves free, by Nitsche's method: the flux
/// through their faces with a value is the gradient's, plus a penalty that draws them to it.
struct RimTerm {
  /// For the flags of those nodes. Collective.
  RimTerm(const ScalarDomain &domain, const Vector &flags, const PointValues &conductivity);

  SparseMatrix matrix;
  Vector penalties; ///< times the values, they are the load
};

} // namespace ethos
