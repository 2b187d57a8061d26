#pragma once

#include <ethos/base/geometry.h>

namespace ethos {

// Vectors and matrices at a point. Their numbers N are doubles, or SIMD lanes that hold a cell
// each.

// The kernels are compiled for several instruction sets, and these functions must become part of
// each.
#define ETHOS_INLINE [[gnu::always_inline]] inline

template <class N, int dim>
struct Vec {
  N entries[dim];
  ETHOS_INLINE N &operator[](int i) { return entries[i]; }
  ETHOS_INLINE const N &operator[](int i) const { return entries[i]; }
};

/// As its rows. Row c of a gradient is that of component c.
template <class N, int dim>
using Mat = Vec<Vec<N, dim>, dim>;

template <class N, int dim>
ETHOS_INLINE void operator+=(Vec<N, dim> &a, const Vec<N, dim> &b) {
  for (int i = 0; i < dim; ++i)
    a[i] += b[i];
}

template <class N, int dim>
ETHOS_INLINE Vec<N, dim> operator+(Vec<N, dim> a, const Vec<N, dim> &b) {
  a += b;
  return a;
}

template <class Factor, class N, int dim>
ETHOS_INLINE Vec<N, dim> operator*(const Factor &factor, const Vec<N, dim> &a) {
  Vec<N, dim> product;
  for (int i = 0; i < dim; ++i)
    product[i] = factor * a[i];
  return product;
}

template <class N, int dim>
ETHOS_INLINE N dot(const Vec<N, dim> &a, const Vec<N, dim> &b) {
  N total = a[0] * b[0];
  for (int i = 1; i < dim; ++i)
    total += a[i] * b[i];
  return total;
}

template <class N, int dim>
ETHOS_INLINE Vec<N, dim> times(const Mat<N, dim> &m, const Vec<N, dim> &a) {
  Vec<N, dim> product;
  for (int i = 0; i < dim; ++i)
    product[i] = dot(m[i], a);
  return product;
}

template <class N, int dim>
ETHOS_INLINE Vec<N, dim> transposed_times(const Mat<N, dim> &m, const Vec<N, dim> &a) {
  Vec<N, dim> product = a[0] * m[0];
  for (int i = 1; i < dim; ++i)
    product += a[i] * m[i];
  return product;
}

template <class N, int dim>
ETHOS_INLINE N entry_sum(const Vec<N, dim> &a) {
  N total = a[0];
  for (int i = 1; i < dim; ++i)
    total += a[i];
  return total;
}

template <class N, int dim>
ETHOS_INLINE N trace(const Mat<N, dim> &m) {
  N total = m[0][0];
  for (int i = 1; i < dim; ++i)
    total += m[i][i];
  return total;
}

template <class N, int dim>
ETHOS_INLINE void add_to_diagonal(Mat<N, dim> &m, const N &value) {
  for (int i = 0; i < dim; ++i)
    m[i][i] += value;
}

template <class N, int dim>
ETHOS_INLINE Mat<N, dim> plus_transposed(const Mat<N, dim> &m) {
  Mat<N, dim> total;
  for (int i = 0; i < dim; ++i)
    for (int j = 0; j < dim; ++j)
      total[i][j] = m[i][j] + m[j][i];
  return total;
}

/// Cut off, or filled up with zeros.
template <int size, class N, int dim>
ETHOS_INLINE Vec<N, size> resized(const Vec<N, dim> &a) {
  Vec<N, size> result;
  for (int i = 0; i < size; ++i)
    result[i] = i < dim ? a[i] : N{};
  return result;
}

/// a : b
template <class N, int dim>
ETHOS_INLINE N contract(const Mat<N, dim> &a, const Mat<N, dim> &b) {
  N total = dot(a[0], b[0]);
  for (int i = 1; i < dim; ++i)
    total += dot(a[i], b[i]);
  return total;
}

/// a b^T
template <class N, int dim>
ETHOS_INLINE Mat<N, dim> outer(const Vec<N, dim> &a, const Vec<N, dim> &b) {
  Mat<N, dim> product;
  for (int i = 0; i < dim; ++i)
    product[i] = a[i] * b;
  return product;
}

template <class N>
ETHOS_INLINE N root(N square) {
  if constexpr (std::is_arithmetic_v<N>)
    return std::sqrt(square);
  else {
    for (std::size_t lane = 0; lane < sizeof(N) / sizeof(square[0]); ++lane)
      square[lane] = std::sqrt(square[lane]);
    return square;
  }
}

/// A constant in the precision of N.
template <class N>
ETHOS_INLINE auto constant(double value) {
  if constexpr (std::is_arithmetic_v<N>)
    return value;
  else
    return static_cast<std::decay_t<decltype(N{}[0])>>(value);
}

/// Keeps a division by a square finite.
template <class N>
ETHOS_INLINE auto tiny() {
  return constant<N>(std::numeric_limits<float>::min());
}

template <int dim>
Vec<double, dim> to_vec(const Point &point) {
  Vec<double, dim> result;
  std::copy_n(point.begin(), dim, result.entries);
  return result;
}

template <int dim>
Mat<double, dim> to_mat(const Tensor &tensor) {
  Mat<double, dim> result;
  for (int i = 0; i < dim; ++i)
    result[i] = to_vec<dim>(tensor[i]);
  return result;
}

template <int dim>
Point to_point(const Vec<double, dim> &vec) {
  return load_point(vec.entries, dim);
}

template <int dim>
Tensor to_tensor(const Mat<double, dim> &mat) {
  Tensor result;
  for (int i = 0; i < dim; ++i)
    result[i] = to_point(mat[i]);
  return result;
}

} // namespace ethos
