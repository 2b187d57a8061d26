#pragma once

#include <ethos/base/sparse_matrix.h>

namespace ethos {

/// Multigrid coarsens until a dense inverse of this size is left.
constexpr int coarsest_size = 200;

/// A matrix and its Galerkin coarsenings, the finest first.
struct Hierarchy {
  /// Uses the given prolongations of a scalar matrix, and goes on with aggregates.
  Hierarchy(const SparseMatrix &matrix, const std::vector<SparseMatrix> &given);

  /// The transfers alone, for coarsen(). It asks for the matrix only if the given ones leave too
  /// much.
  static Hierarchy of_transfers(const std::function<SparseMatrix()> &matrix,
                                const std::vector<SparseMatrix> &given);

  /// Another matrix, coarsened in the same way.
  std::vector<SparseMatrix> coarsen(const SparseMatrix &matrix) const;
  /// The hierarchy of a matrix on interleaved components, each coarsened as the scalar is.
  Hierarchy for_vectors(const SparseMatrix &matrix, int components) const;
  int n_transfers() const { return count_of(prolongations); }

  std::vector<SparseMatrix> matrices, prolongations, restrictions;
  int n_given = 0;

private:
  Hierarchy() = default;
};

} // namespace ethos
