#pragma once

#include <ethos/base/sparse_matrix.h>

#include <algorithm>

namespace ethos {

/// Adds up the entries of one sparse row after the other.
class RowSum {
public:
  explicit RowSum(int n_columns)
      : sums_(n_columns), last_row_(n_columns), touched_(n_columns + 1) {}

  void add(int column, double value) {
    touched_[n_touched_] = column;
    n_touched_ += last_row_[column] != row_ ? 1 : 0;
    last_row_[column] = row_;
    sums_[column] += value;
  }
  double operator[](int column) const { return sums_[column]; }
  void sort() {
    if (!std::is_sorted(touched_.begin(), touched_.begin() + n_touched_))
      std::sort(touched_.begin(), touched_.begin() + n_touched_);
  }
  /// Calls visit(column, sum) along the row, and starts the next.
  template <class Visitor>
  void take(const Visitor &visit) {
    for (const int column : Span<int>(touched_.data(), std::exchange(n_touched_, 0)))
      visit(column, std::exchange(sums_[column], 0));
    ++row_;
  }

private:
  Vector sums_;
  std::vector<int> last_row_, touched_;
  int row_ = 1;
  std::size_t n_touched_ = 0;
};

/// The rows of a matrix that are owned or `wanted`, for products from the left.
class RightFactor {
public:
  /// Collective.
  RightFactor(const SparseMatrix &matrix, const Ghosts &wanted);

  const Ghosts &columns() const { return columns_; }
  /// The row is local to `wanted`, and the sum's columns to columns().
  void add_row(int row, double factor, RowSum &sum) const {
    if (row < matrix_.n_rows())
      matrix_.entries().for_each(
          row, [&](int column, double value) { sum.add(renumbered_[column], factor * value); });
    else
      fetched_.for_each(row - matrix_.n_rows(),
                        [&](int column, double value) { sum.add(column, factor * value); });
  }

private:
  SparseMatrix matrix_;
  Rows fetched_;
  Ghosts columns_;
  std::vector<int> renumbered_;
};

} // namespace ethos
