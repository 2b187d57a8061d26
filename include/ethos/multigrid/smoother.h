#pragma once

#include <ethos/base/sparse_matrix.h>

#include <memory>

namespace ethos {

/// An approximate inverse of one level's matrix.
template <class T>
class Smoother {
public:
  virtual ~Smoother() = default;
  /// Overwrites a residual with the correction for it. Collective.
  virtual void apply(std::vector<T> &residual) const = 0;
};

template <class T>
using SharedSmoother = std::shared_ptr<const Smoother<T>>;

struct IluOptions {
  /// Orders the unknowns along their strongest couplings.
  bool along_lines = false;
  /// Each rank solves for its ghosts too, and keeps its own part. That hides the cuts between the
  /// ranks, but is not symmetric.
  bool overlaps = false;
};

// Each is for `factor` times a matrix that acts on `components` interleaved vectors.

/// ILU(0) on each rank.
template <class T>
SharedSmoother<T> ilu_smoother(const SparseMatrix &matrix, int components, double factor,
                               const IluOptions &options);

/// Solves exactly on each patch, and adds up the results. Each column of `patches` has entries in
/// the rows of one patch, which the column's owner solves whole, whoever owns those rows. The
/// unknowns that lie in no patch are multiplied by `elsewhere`.
template <class T>
SharedSmoother<T> patch_smoother(const SparseMatrix &matrix, int components, double factor,
                                 const SparseMatrix &patches, std::vector<T> elsewhere);

/// The patches of a scalar matrix, for a matrix that couples its components.
SparseMatrix all_components(const SparseMatrix &patches, int components);

/// Inverts the diagonal blocks of a matrix that has `block` unknowns at each node.
template <class T>
SharedSmoother<T> node_smoother(const SparseMatrix &matrix, int block, double factor);

} // namespace ethos
