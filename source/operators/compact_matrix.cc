#include <ethos/operators/compact_matrix.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>

// clang-format off
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "operators/compact_matrix.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>
// clang-format on

HWY_BEFORE_NAMESPACE();
namespace ethos::HWY_NAMESPACE {

/// The components of one node, in one register.
template <int components>
struct Node {
  using Type[[gnu::vector_size(components == 2 ? 8 : 16)]] = float;
};
template <>
struct Node<1> {
  using Type = float;
};

template <int components>
HWY_INLINE auto load(const float *x, std::size_t node) {
  typename Node<components>::Type value;
  std::memcpy(&value, x + node * components, sizeof value);
  return value;
}

template <int components>
HWY_INLINE auto row_times(const CompactRows &rows, int row, const float *x) {
  const float *values = rows.values.data();
  const int *columns = rows.columns.data();
  typename Node<components>::Type even{};
  typename Node<components>::Type odd{};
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

template <int components>
void multiply_for(const CompactRows &rows, int first, int end, const float *x,
                  float *HWY_RESTRICT product) {
  for (int row = first; row < end; ++row) {
    const auto total = row_times<components>(rows, row, x);
    std::memcpy(product + (row - first) * components, &total, sizeof total);
  }
}

template <int components>
void solve_for(const CompactRows &lower, const CompactRows &upper,
               const std::vector<float> &inverse_pivots, const int *order, float *x) {
  const int n = count_of(inverse_pivots);
  for (int row = 0; row < n; ++row) {
    const auto value = load<components>(x, order[row]) - row_times<components>(lower, row, x);
    std::memcpy(x + std::size_t(order[row]) * components, &value, components * sizeof(float));
  }
  for (int row = n - 1; row >= 0; --row) {
    const auto value = inverse_pivots[row] *
                       (load<components>(x, order[row]) - row_times<components>(upper, row, x));
    std::memcpy(x + std::size_t(order[row]) * components, &value, components * sizeof(float));
  }
}

void multiply_rows(int components, const CompactRows &rows, int first, int end, const float *x,
                   float *product) {
  std::array{multiply_for<1>, multiply_for<2>, multiply_for<3>}[components - 1](rows, first, end, x,
                                                                                product);
}

void solve_rows(int components, const CompactRows &lower, const CompactRows &upper,
                const std::vector<float> &inverse_pivots, const int *order, float *x) {
  std::array{solve_for<1>, solve_for<2>, solve_for<3>}[components - 1](lower, upper, inverse_pivots,
                                                                       order, x);
}

} // namespace ethos::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace ethos {

HWY_EXPORT(multiply_rows);
HWY_EXPORT(solve_rows);

CompactMatrix::CompactMatrix(const SparseMatrix &matrix, int components, double factor)
    : ghosts_(matrix.column_ghosts()), components_(components) {
  const Rows &entries = matrix.entries();
  rows_.starts.reserve(entries.starts.size());
  rows_.columns.reserve(entries.columns.size());
  rows_.values.reserve(entries.values.size());
  for (int row = 0; row < entries.size(); ++row) {
    double largest = 0;
    entries.for_each(row, [&](int, double value) { largest = std::max(largest, std::abs(value)); });
    entries.for_each(row, [&](int column, double value) {
      if (std::abs(value) > 1e-12 * largest) { // symmetric cells leave zeros
        rows_.columns.push_back(column);
        rows_.values.push_back(static_cast<float>(factor * value));
      }
    });
    rows_.starts.push_back(rows_.columns.size());
  }
}

void CompactMatrix::multiply(FloatVector &x, const ProductPart &take) const {
  x.resize(std::max(x.size(), std::size_t(ghosts_.n_local()) * components_ + 1));
  ghosts_.update(x.data(), x.data() + std::size_t(ghosts_.numbering().n_owned()) * components_,
                 components_);
  constexpr int block = 512;
  float product[3 * block + 1];
  for (int first = 0, n = count_of(rows_.starts) - 1; first < n; first += block) {
    const int end = std::min(n, first + block);
    HWY_DYNAMIC_DISPATCH(multiply_rows)(components_, rows_, first, end, x.data(), product);
    take(std::size_t(first) * components_, std::size_t(end) * components_, product);
  }
}

void IncompleteLu::solve(FloatVector &x) const {
  HWY_DYNAMIC_DISPATCH(solve_rows)
  (components_, lower_, upper_, inverse_pivots_, order_.data(), x.data());
}

} // namespace ethos
#endif
