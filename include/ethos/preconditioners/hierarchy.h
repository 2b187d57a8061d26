#pragma once

#include <ethos/base/sparse_matrix.h>

namespace ethos {

/// Multigrid coarsens until a dense inverse of this size is left.
constexpr int coarsest_size = 200;

/// A matrix and its Galerkin coarsenings, the finest first.
struct Hierarchy {
  /// Uses the given prolongations, and goes on with ML's. `block` unknowns belong to each node.
  Hierarchy(const SparseMatrix &matrix, const std::vector<SparseMatrix> &given, int block = 1);

  /// Another matrix, coarsened in the same way.
  std::vector<SparseMatrix> coarsen(const SparseMatrix &matrix) const;
  int n_transfers() const { return count_of(prolongations); }

  std::vector<SparseMatrix> matrices, prolongations, restrictions;
  int n_given;
};

} // namespace ethos
