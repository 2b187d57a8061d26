#pragma once

#include <ethos/base/sparse_matrix.h>
#include <ethos/multigrid/sliced_rows.h>

#include <functional>

namespace ethos {

// A multigrid cycle works in the precision T, which is float unless the mesh needs double. Its
// vectors are longer than their owned values: matrices receive their ghosts behind those, and read
// four components where there are three.

/// Gets the entries [first, end) of a product, which start at `product`.
template <class T>
using ProductPart = std::function<void(std::size_t first, std::size_t end, const T *product)>;

/// A sparse matrix that is applied to up to three interleaved vectors at once.
template <class T>
class CompactMatrix {
public:
  CompactMatrix() = default;
  CompactMatrix(const SparseMatrix &matrix, int components, double factor = 1);

  std::size_t size() const { return std::size_t(n_rows_) * components_; }
  std::size_t n_entries() const { return n_entries_; }
  void multiply(std::vector<T> &x, const ProductPart<T> &take) const;

private:
  Ghosts ghosts_;
  SlicedRows<T> rows_;                    ///< numbered within their block
  std::vector<std::size_t> block_starts_; ///< among the entries
  int n_rows_ = 0;
  std::size_t n_entries_ = 0;

  int components_ = 1;
};

/// The factors L and U without their diagonals.
template <class T>
struct Factors {
  SlicedRows<T> lower, upper;
  std::vector<T> inverse_pivots; ///< in the order of upper.rows
};

template <class T>
void solve_factorised(const Factors<T> &factors, int components, std::vector<T> &x);

} // namespace ethos
