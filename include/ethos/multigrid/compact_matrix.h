#pragma once

#include <ethos/base/sparse_matrix.h>

#include <functional>

namespace ethos {

// A multigrid cycle works in the precision T, which is float unless the mesh needs double. Its
// vectors are longer than their owned values: matrices receive their ghosts behind those, and read
// four components where there are three.

/// Gets the entries [first, end) of a product, which start at `product`.
template <class T>
using ProductPart = std::function<void(std::size_t first, std::size_t end, const T *product)>;

/// Compressed rows with local columns.
template <class T>
struct CompactRows {
  std::vector<std::size_t> starts{0};
  std::vector<int> columns;
  std::vector<T> values;
};

/// A sparse matrix that is applied to up to three interleaved vectors at once.
template <class T>
class CompactMatrix {
public:
  CompactMatrix() = default;
  CompactMatrix(const SparseMatrix &matrix, int components, double factor = 1);

  std::size_t size() const { return (rows_.starts.size() - 1) * components_; }
  std::size_t n_entries() const { return rows_.values.size(); }
  void multiply(std::vector<T> &x, const ProductPart<T> &take) const;

private:
  CompactRows<T> rows_;
  Ghosts ghosts_;
  int components_ = 1;
};

/// Triangular factors, with their rows stored in the order of elimination.
template <class T>
struct Factors {
  std::vector<int> order;
  CompactRows<T> lower, upper;
  std::vector<T> inverse_pivots;
};

template <class T>
void solve_factorised(const Factors<T> &factors, int components, std::vector<T> &x);

} // namespace ethos
