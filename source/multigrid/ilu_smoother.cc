#include <ethos/multigrid/compact_matrix.h>
#include <ethos/multigrid/smoother.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace ethos {

namespace {
/// Chains of the strongest couplings, one after the other. In this order ILU solves exactly
/// across thin cells, where point smoothers fail.
std::vector<int> order_along_lines(const Rows &entries) {
  const int n = entries.size();
  std::vector<bool> is_placed(n);
  const auto next = [&](int node) {
    double strongest = 0;
    double strongest_open = 0;
    int chosen = -1;
    entries.for_each(node, [&](int j, double value) {
      strongest = std::max(strongest, -value);
      if (j < n && !is_placed[j] && -value > strongest_open) {
        strongest_open = -value;
        chosen = j;
      }
    });
    return strongest_open > 0.45 * strongest ? chosen : -1;
  };
  std::vector<int> order;
  const auto follow = [&](int node) {
    for (; node >= 0; node = next(node)) {
      is_placed[node] = true;
      order.push_back(node);
    }
  };
  for (int seed = 0; seed < n; ++seed)
    if (!is_placed[seed]) {
      const int first = count_of(order);
      follow(seed);
      std::reverse(order.begin() + first, order.end());
      follow(next(seed));
    }
  return order;
}

/// ILU(0) of a rank's diagonal block.
template <class T>
class IncompleteLu final : public Smoother<T> {
public:
  IncompleteLu(const SparseMatrix &matrix, int components, double factor, bool along_lines,
               double negligible);
  void apply(std::vector<T> &residual) const override {
    solve_factorised(factors_, components_, residual);
  }

private:
  Factors<T> factors_;
  int components_;
};
} // namespace

template <class T>
IncompleteLu<T>::IncompleteLu(const SparseMatrix &matrix, int components, double factor,
                              bool along_lines, double negligible)
    : components_(components) {
  CompactRows<T> lower;
  CompactRows<T> upper;
  std::vector<T> inverse_pivots;
  std::vector<int> order(matrix.n_rows());
  const Rows &entries = matrix.entries();
  const int n = entries.size();
  std::iota(order.begin(), order.end(), 0);
  if (along_lines)
    order = order_along_lines(entries);
  std::vector<int> places(n);
  for (int place = 0; place < n; ++place)
    places[order[place]] = place;
  for (CompactRows<T> *part : {&lower, &upper}) {
    part->columns.reserve(entries.columns.size() / 2);
    part->values.reserve(entries.values.size() / 2);
  }

  // Fill-in lands in `row` too, and is overwritten before it is read.
  std::vector<T> row(n);
  std::vector<int> room(n + 1);
  const Vector diagonals = matrix.diagonal();
  for (int place = 0; place < n; ++place) {
    const int i = order[place];
    const double least = negligible * std::abs(diagonals[i]);
    std::size_t size = 0;
    entries.for_each(i, [&](int j, double value) {
      if (j < n) {
        row[j] = static_cast<T>(factor * value);
        room[size] = places[j];
        size += std::abs(value) < least ? 0 : 1;
      }
    });
    const Span<int> pattern(room.data(), size);
    if (along_lines)
      std::sort(pattern.begin(), pattern.end());
    const T diagonal = std::abs(row[i]);
    for (const int other : pattern) {
      if (other == place)
        continue;
      const int j = order[other];
      CompactRows<T> &part = other < place ? lower : upper;
      const T value = other < place ? row[j] * inverse_pivots[other] : row[j];

      part.columns.push_back(j);
      part.values.push_back(value);
      if (other < place)
        for (std::size_t k = upper.starts[other]; k < upper.starts[other + 1]; ++k)
          row[upper.columns[k]] -= value * upper.values[k];
    }
    // A pivot that has all but cancelled would make the smoother explode.
    inverse_pivots.push_back(1 / (row[i] > T(1e-3) * diagonal ? row[i] : diagonal));
    lower.starts.push_back(lower.columns.size());
    upper.starts.push_back(upper.columns.size());
  }
  factors_.lower = slice_triangle(std::exchange(lower, {}), order, true);
  factors_.upper = slice_triangle(upper, order, false);
  for (const int row : factors_.upper.rows)
    factors_.inverse_pivots.push_back(inverse_pivots[places[row]]);
}

template <class T>
SharedSmoother<T> ilu_smoother(const SparseMatrix &matrix, int components, double factor,
                               bool along_lines, double negligible) {
  return std::make_shared<IncompleteLu<T>>(matrix, components, factor, along_lines, negligible);
}

template SharedSmoother<float> ilu_smoother(const SparseMatrix &, int, double, bool, double);
template SharedSmoother<double> ilu_smoother(const SparseMatrix &, int, double, bool, double);

} // namespace ethos
