#pragma once

#include <ethos/base/sparse_matrix.h>
#include <ethos/direct/front_tree.h>

namespace ethos {

/// Factorises one matrix after the other in single precision, for a preconditioner. Each rank
/// eliminates its inner unknowns, and direct_inverse() takes those between the ranks. MUMPS alone
/// spends far longer on the many small fronts of a flow in 2D. Matrices with the same pattern share
/// its analysis.
class RoughFactorisation {
public:
  /// Throws a SystemError if the matrix is singular, or its factors would not fit.
  Operator inverse_of(const SparseMatrix &matrix);

private:
  Couplings couplings_;
  FrontTree tree_;
};

} // namespace ethos
