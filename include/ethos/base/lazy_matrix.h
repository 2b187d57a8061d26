#pragma once

#include <ethos/base/sparse_algebra.h>

namespace ethos {

/// A matrix that is applied in its cheapest form, and assembled only for a factorisation or a
/// transpose. An empty one is zero.
struct LazyMatrix {
  LazyMatrix() = default;
  LazyMatrix(const SparseMatrix &matrix)
      : action(matrix.as_operator()), assemble([matrix] { return matrix; }) {}
  LazyMatrix(const Operator &applied, const std::function<SparseMatrix()> &assembled)
      : action(
            applied.with_transpose([assembled] { return transpose(assembled()).as_operator(); })),
        assemble(assembled) {}

  explicit operator bool() const { return static_cast<bool>(action); }

  Operator action;
  std::function<SparseMatrix()> assemble;
};

inline LazyMatrix operator*(const LazyMatrix &left, const LazyMatrix &right) {
  if (!left || !right)
    return {};
  LazyMatrix product;
  product.action = left.action * right.action;
  product.assemble = [a = left.assemble, b = right.assemble] { return a() * b(); };
  return product;
}

inline LazyMatrix operator+(const LazyMatrix &left, const LazyMatrix &right) {
  if (!left || !right)
    return left ? left : right;
  LazyMatrix total;
  total.action = left.action + right.action;
  total.assemble = [a = left.assemble, b = right.assemble] { return a() + b(); };
  return total;
}

} // namespace ethos
