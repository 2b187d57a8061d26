#include <ethos/multigrid/compact_matrix.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <numeric>

#ifndef ETHOS_ROW_KERNELS // Highway includes this file once for each instruction set
#define ETHOS_ROW_KERNELS
namespace ethos {
template <class T>
struct RowKernels {
  void (*multiply)(int, const SlicedRows<T> &, int, int, std::size_t, const T *, T *);
  void (*solve)(int, const Factors<T> &, T *);
};
using AllRowKernels = std::pair<RowKernels<float>, RowKernels<double>>;
} // namespace ethos
#endif

// clang-format off
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "multigrid/compact_matrix.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>
// clang-format on

// Four doubles are wider than the baseline's registers, but are passed only to inlined functions.
#pragma GCC diagnostic ignored "-Wpsabi"

HWY_BEFORE_NAMESPACE();
namespace ethos::HWY_NAMESPACE {

/// The components of one node, in one register.
template <int components, class T>
struct Node {
  using Type[[gnu::vector_size((components == 2 ? 2 : 4) * sizeof(T))]] = T;
};
template <class T>
struct Node<1, T> {
  using Type = T;
};

template <int components, class T>
HWY_INLINE auto load(const T *x, std::size_t node) {
  typename Node<components, T>::Type value;
  std::memcpy(&value, x + node * components, sizeof value);
  return value;
}

template <int components, class T>
HWY_INLINE void store(typename Node<components, T>::Type value, T *x, std::size_t node) {
  std::memcpy(x + node * components, &value, components * sizeof(T));
}

/// Multiplies one slice after the other.
template <int components, class T>
class SliceProducts {
public:
  static constexpr int height = SlicedRows<T>::height;

  SliceProducts(const SlicedRows<T> &rows, std::size_t first_entry)
      : columns_(rows.columns.data() + first_entry), values_(rows.values.data() + first_entry) {}

  HWY_INLINE void next(int length, const T *x) {
    for (auto &sum : sums)
      sum = typename Node<components, T>::Type{};
    for (int k = 0; k < length; ++k, columns_ += height, values_ += height)
      for (int lane = 0; lane < height; ++lane)
        sums[lane] += values_[lane] * load<components>(x, unsigned(columns_[lane]));
  }

  typename Node<components, T>::Type sums[height];

private:
  const int *columns_;
  const T *values_;
};

template <int components, class T>
void multiply_for(const SlicedRows<T> &rows, int first_slice, int end_slice,
                  std::size_t first_entry, const T *x, T *HWY_RESTRICT product) {
  SliceProducts<components, T> slices(rows, first_entry);
  const int *lengths = rows.lengths.data();
  const int *numbers = rows.rows.data() + std::size_t(first_slice) * slices.height;
  for (int slice = first_slice; slice < end_slice; ++slice, numbers += slices.height) {
    slices.next(lengths[slice], x);
    for (int lane = 0; lane < slices.height; ++lane)
      store<components>(slices.sums[lane], product, unsigned(numbers[lane]));
  }
}

template <int components, bool has_pivots, class T>
HWY_INLINE void substitute(const SlicedRows<T> &rows, const T *inverse_pivots, T *x) {
  SliceProducts<components, T> slices(rows, 0);
  const int *numbers = rows.rows.data();
  for (const int length : rows.lengths) {
    slices.next(length, x);
    for (int lane = 0; lane < slices.height; ++lane) {
      slices.sums[lane] = load<components>(x, unsigned(numbers[lane])) - slices.sums[lane];
      if constexpr (has_pivots)
        slices.sums[lane] *= *inverse_pivots++;
    }
    for (int lane = 0; lane < slices.height; ++lane)
      store<components>(slices.sums[lane], x, unsigned(*numbers++));
  }
}

template <int components, class T>
void solve_for(const Factors<T> &factors, T *x) {
  substitute<components, false, T>(factors.lower, nullptr, x);
  substitute<components, true>(factors.upper, factors.inverse_pivots.data(), x);
}

template <class T>
void multiply_rows(int components, const SlicedRows<T> &rows, int first_slice, int end_slice,
                   std::size_t first_entry, const T *x, T *product) {
  std::array{multiply_for<1, T>, multiply_for<2, T>, multiply_for<3, T>}[components - 1](
      rows, first_slice, end_slice, first_entry, x, product);
}

template <class T>
void solve_rows(int components, const Factors<T> &factors, T *x) {
  std::array{solve_for<1, T>, solve_for<2, T>, solve_for<3, T>}[components - 1](factors, x);
}

AllRowKernels row_kernels() {
  return {{multiply_rows<float>, solve_rows<float>}, {multiply_rows<double>, solve_rows<double>}};
}

} // namespace ethos::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace ethos {

HWY_EXPORT(row_kernels);

namespace {
/// The rows of a product that are handed on together.
constexpr int block = 512;

template <class T>
RowKernels<T> kernels() {
  return std::get<RowKernels<T>>(HWY_DYNAMIC_DISPATCH(row_kernels)());
}
} // namespace

template <class T>
CompactMatrix<T>::CompactMatrix(const SparseMatrix &matrix, int components, double factor)
    : ghosts_(matrix.column_ghosts()), n_rows_(matrix.n_rows()), components_(components) {
  // Symmetric cells leave zeros. In double precision the weakest couplings may be what matters.
  constexpr double negligible = std::is_same_v<T, float> ? 1e-12 : 0;
  const Rows &entries = matrix.entries();
  rows_.columns.reserve(entries.columns.size() * 9 / 8);
  rows_.values.reserve(rows_.columns.capacity());
  std::vector<int> names(block);
  std::iota(names.begin(), names.end(), 0);
  CompactRows<T> part;
  for (int first = 0; first < n_rows_; first += block) {
    const int end = std::min(n_rows_, first + block);
    part.starts.resize(1);
    part.columns.resize(entries.starts[end] - entries.starts[first]);
    part.values.resize(part.columns.size());
    std::size_t kept = 0;
    for (int row = first; row < end; ++row) {
      double largest = 0;
      entries.for_each(row,
                       [&](int, double value) { largest = std::max(largest, std::abs(value)); });
      entries.for_each(row, [&](int column, double value) {
        part.columns[kept] = column;
        part.values[kept] = static_cast<T>(factor * value);
        kept += std::abs(value) > negligible * largest ? 1 : 0;
      });
      part.starts.push_back(kept);
    }
    n_entries_ += kept;
    block_starts_.push_back(rows_.values.size());
    std::vector<int> chosen(names.begin(), names.begin() + (end - first));
    rows_.append(part, chosen, names.data());
  }
}

template <class T>
void CompactMatrix<T>::multiply(std::vector<T> &x, const ProductPart<T> &take) const {
  x.resize(std::max(x.size(), std::size_t(ghosts_.n_local()) * components_ + 1));
  ghosts_.update(x.data(), x.data() + std::size_t(ghosts_.numbering().n_owned()) * components_,
                 components_);
  constexpr int height = SlicedRows<T>::height;
  T product[3 * block];
  for (int first = 0; first < n_rows_; first += block) {
    const int end = std::min(n_rows_, first + block);
    kernels<T>().multiply(components_, rows_, first / height, (end + height - 1) / height,
                          block_starts_[first / block], x.data(), product);
    take(std::size_t(first) * components_, std::size_t(end) * components_, product);
  }
}

template <class T>
void solve_factorised(const Factors<T> &factors, int components, std::vector<T> &x) {
  kernels<T>().solve(components, factors, x.data());
}

template class CompactMatrix<float>;
template class CompactMatrix<double>;
template void solve_factorised(const Factors<float> &, int, std::vector<float> &);
template void solve_factorised(const Factors<double> &, int, std::vector<double> &);

} // namespace ethos
#endif
