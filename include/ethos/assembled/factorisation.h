#pragma once

#include <ethos/base/sparse_matrix.h>

namespace ethos {

/// Factorises one matrix after the other in single precision, for a preconditioner. That halves the
/// memory and the time of a solve, and matrices with the same pattern share its analysis. Without
/// MUMPS it is direct_inverse().
class RoughFactorisation {
public:
  /// The last operator that this has returned must be out of use.
  Operator inverse_of(const SparseMatrix &matrix);

private:
  struct Solver;
  std::shared_ptr<Solver> solver_;
};

} // namespace ethos
