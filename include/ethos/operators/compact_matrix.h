#pragma once

#include <ethos/base/sparse_matrix.h>

namespace ethos {

/// A vector of the single-precision cycle. It is longer than its owned values: matrices receive
/// their ghosts behind those, and read four components where there are three.
using FloatVector = std::vector<float>;

/// Gets the entries [first, end) of a product, which start at `product`.
using ProductPart = std::function<void(std::size_t first, std::size_t end, const float *product)>;

/// Compressed rows in single precision, with local columns.
struct CompactRows {
  std::vector<std::size_t> starts{0};
  std::vector<int> columns;
  std::vector<float> values;
};

/// A sparse matrix in single precision, applied to up to three interleaved vectors at once.
class CompactMatrix {
public:
  CompactMatrix() = default;
  CompactMatrix(const SparseMatrix &matrix, int components, double factor = 1);

  std::size_t size() const { return (rows_.starts.size() - 1) * components_; }
  std::size_t n_entries() const { return rows_.values.size(); }
  void multiply(FloatVector &x, const ProductPart &take) const;

private:
  CompactRows rows_;
  Ghosts ghosts_;
  int components_ = 1;
};

/// ILU(0) of a rank's diagonal block, in single precision.
class IncompleteLu {
public:
  IncompleteLu(const SparseMatrix &matrix, int components, double factor, bool along_lines);
  void solve(FloatVector &x) const;

private:
  std::vector<int> order_; ///< of elimination; the rows below are stored in it
  CompactRows lower_, upper_;
  std::vector<float> inverse_pivots_;
  int components_;
};

} // namespace ethos
