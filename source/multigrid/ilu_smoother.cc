#include <ethos/base/sparse_algebra.h>
#include <ethos/multigrid/compact_matrix.h>
#include <ethos/multigrid/smoother.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>

namespace ethos {

namespace {
/// The square part of a matrix that one rank factorises: its own unknowns, and perhaps its ghosts.
class Block {
public:
  Block(const SparseMatrix &matrix, bool overlaps)
      : owned_(matrix.entries()), ghosts_(overlaps ? ghost_rows(matrix) : Rows()) {}

  int size() const { return owned_.size() + ghosts_.size(); }
  std::size_t most_entries() const { return owned_.columns.size() + ghosts_.columns.size(); }
  /// Columns from size() on lie outside the block.
  template <class Visitor>
  void for_each(int row, const Visitor &visit) const {
    const bool is_owned = row < owned_.size();
    (is_owned ? owned_ : ghosts_).for_each(is_owned ? row : row - owned_.size(), visit);
  }

private:
  const Rows &owned_;
  Rows ghosts_;
};

/// Chains of the strongest couplings, one after the other. In this order ILU solves exactly
/// across thin cells, where point smoothers fail.
std::vector<int> order_along_lines(const Block &entries) {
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

/// ILU(0) of a rank's block.
template <class T>
class IncompleteLu final : public Smoother<T> {
public:
  IncompleteLu(const SparseMatrix &matrix, int components, double factor,
               const IluOptions &options);
  void apply(std::vector<T> &residual) const override {
    if (overlap_) {
      residual.resize(
          std::max(residual.size(), std::size_t(overlap_->n_local()) * components_ + 1));
      overlap_->update(residual.data(),
                       &residual[std::size_t(overlap_->numbering().n_owned()) * components_],
                       components_);
    }
    solve_factorised(factors_, components_, residual);
  }

private:
  Factors<T> factors_;
  int components_;
  std::optional<Ghosts> overlap_;
};
} // namespace

template <class T>
IncompleteLu<T>::IncompleteLu(const SparseMatrix &matrix, int components, double factor,
                              const IluOptions &options)
    : components_(components) {
  if (options.overlaps)
    overlap_ = matrix.column_ghosts();
  CompactRows<T> lower;
  CompactRows<T> upper;
  std::vector<T> inverse_pivots;
  const Block entries(matrix, options.overlaps);
  const int n = entries.size();
  std::vector<int> order(n);
  std::iota(order.begin(), order.end(), 0);
  if (options.along_lines)
    order = order_along_lines(entries);
  std::vector<int> places(n);
  for (int place = 0; place < n; ++place)
    places[order[place]] = place;
  for (CompactRows<T> *part : {&lower, &upper}) {
    part->columns.reserve(entries.most_entries() / 2);
    part->values.reserve(entries.most_entries() / 2);
  }

  // Fill-in lands in `row` too, and is overwritten before it is read.
  std::vector<T> row(n);
  std::vector<int> room(n + 1);
  for (int place = 0; place < n; ++place) {
    const int i = order[place];
    std::size_t size = 0;
    entries.for_each(i, [&](int j, double value) {
      if (j < n) {
        row[j] = static_cast<T>(factor * value);
        room[size++] = places[j];
      }
    });
    const Span<int> pattern(room.data(), size);
    if (options.along_lines)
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
                               const IluOptions &options) {
  return std::make_shared<IncompleteLu<T>>(matrix, components, factor, options);
}

template SharedSmoother<float> ilu_smoother(const SparseMatrix &, int, double, const IluOptions &);
template SharedSmoother<double> ilu_smoother(const SparseMatrix &, int, double, const IluOptions &);

} // namespace ethos
