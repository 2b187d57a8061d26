#include <ethos/multigrid/compact_matrix.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>

#ifndef ETHOS_ROW_KERNELS // Highway includes this file once for each instruction set
#define ETHOS_ROW_KERNELS
namespace ethos {
template <class T>
struct RowKernels {
  void (*multiply)(int, const CompactRows<T> &, int, int, const T *, T *);
  void (*solve)(int, const CompactRows<T> &, const CompactRows<T> &, const std::vector<T> &,
                const int *, T *);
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
HWY_INLINE auto row_times(const CompactRows<T> &rows, int row, const T *x) {
  const T *values = rows.values.data();
  const int *columns = rows.columns.data();
  typename Node<components, T>::Type even{};
  typename Node<components, T>::Type odd{};
  std::size_t k = rows.starts[row];
  const std::size_t end = rows.starts[row + 1];
  for (; k + 4 <= end; k += 4) {
    const auto term = [&](int i) {
      return values[k + i] * load<components>(x, unsigned(columns[k + i]));
    };
    even += term(0) + term(1);
    odd += term(2) + term(3);
  }
  if (k + 2 <= end) {
    even += values[k] * load<components>(x, unsigned(columns[k]));
    odd += values[k + 1] * load<components>(x, unsigned(columns[k + 1]));
    k += 2;
  }
  if (k < end)
    even += values[k] * load<components>(x, unsigned(columns[k]));
  return even + odd;
}

template <int components, class T>
void multiply_for(const CompactRows<T> &rows, int first, int end, const T *x,
                  T *HWY_RESTRICT product) {
  for (int row = first; row < end; ++row) {
    const auto total = row_times<components>(rows, row, x);
    std::memcpy(product + (row - first) * components, &total, sizeof total);
  }
}

template <int components, class T>
void solve_for(const CompactRows<T> &lower, const CompactRows<T> &upper,
               const std::vector<T> &inverse_pivots, const int *order, T *x) {
  const int n = count_of(inverse_pivots);
  for (int row = 0; row < n; ++row) {
    const auto value = load<components>(x, order[row]) - row_times<components>(lower, row, x);
    std::memcpy(x + std::size_t(order[row]) * components, &value, components * sizeof(T));
  }
  for (int row = n - 1; row >= 0; --row) {
    const auto value = inverse_pivots[row] *
                       (load<components>(x, order[row]) - row_times<components>(upper, row, x));
    std::memcpy(x + std::size_t(order[row]) * components, &value, components * sizeof(T));
  }
}

template <class T>
void multiply_rows(int components, const CompactRows<T> &rows, int first, int end, const T *x,
                   T *product) {
  std::array{multiply_for<1, T>, multiply_for<2, T>,
             multiply_for<3, T>}[components - 1](rows, first, end, x, product);
}

template <class T>
void solve_rows(int components, const CompactRows<T> &lower, const CompactRows<T> &upper,
                const std::vector<T> &inverse_pivots, const int *order, T *x) {
  std::array{solve_for<1, T>, solve_for<2, T>,
             solve_for<3, T>}[components - 1](lower, upper, inverse_pivots, order, x);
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
template <class T>
RowKernels<T> kernels() {
  return std::get<RowKernels<T>>(HWY_DYNAMIC_DISPATCH(row_kernels)());
}
} // namespace

template <class T>
CompactMatrix<T>::CompactMatrix(const SparseMatrix &matrix, int components, double factor)
    : ghosts_(matrix.column_ghosts()), components_(components) {
  // Symmetric cells leave zeros. In double precision the weakest couplings may be what matters.
  constexpr double negligible = std::is_same_v<T, float> ? 1e-12 : 0;
  const Rows &entries = matrix.entries();
  rows_.starts.reserve(entries.starts.size());
  rows_.columns.reserve(entries.columns.size());
  rows_.values.reserve(entries.values.size());
  for (int row = 0; row < entries.size(); ++row) {
    double largest = 0;
    entries.for_each(row, [&](int, double value) { largest = std::max(largest, std::abs(value)); });
    entries.for_each(row, [&](int column, double value) {
      if (std::abs(value) > negligible * largest) {
        rows_.columns.push_back(column);
        rows_.values.push_back(static_cast<T>(factor * value));
      }
    });
    rows_.starts.push_back(rows_.columns.size());
  }
}

template <class T>
void CompactMatrix<T>::multiply(std::vector<T> &x, const ProductPart<T> &take) const {
  x.resize(std::max(x.size(), std::size_t(ghosts_.n_local()) * components_ + 1));
  ghosts_.update(x.data(), x.data() + std::size_t(ghosts_.numbering().n_owned()) * components_,
                 components_);
  constexpr int block = 512;
  T product[3 * block + 1];
  for (int first = 0, n = count_of(rows_.starts) - 1; first < n; first += block) {
    const int end = std::min(n, first + block);
    kernels<T>().multiply(components_, rows_, first, end, x.data(), product);
    take(std::size_t(first) * components_, std::size_t(end) * components_, product);
  }
}

template <class T>
void solve_factorised(const Factors<T> &factors, int components, std::vector<T> &x) {
  kernels<T>().solve(components, factors.lower, factors.upper, factors.inverse_pivots,
                     factors.order.data(), x.data());
}

template class CompactMatrix<float>;
template class CompactMatrix<double>;
template void solve_factorised(const Factors<float> &, int, std::vector<float> &);
template void solve_factorised(const Factors<double> &, int, std::vector<double> &);

} // namespace ethos
#endif
