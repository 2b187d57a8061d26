#pragma once

#include <ethos/base/ghosts.h>
#include <ethos/base/operator.h>

namespace ethos {

/// Compressed rows on one rank. Whoever holds them says what the column indices mean.
struct Rows {
  std::vector<std::size_t> starts{0};
  std::vector<Index> columns;
  Vector values;

  int size() const { return count_of(starts) - 1; }
  void add(Index column, double value) {
    columns.push_back(column);
    values.push_back(value);
  }
  void reserve(std::size_t n_rows, std::size_t n_entries) {
    starts.reserve(n_rows + 1);
    columns.reserve(n_entries);
    values.reserve(n_entries);
  }
  void end_row() { starts.push_back(columns.size()); }
  template <class Visitor>
  void for_each(int row, const Visitor &visit) const {
    for (std::size_t k = starts[row]; k < starts[row + 1]; ++k)
      visit(columns[k], values[k]);
  }
};

/// An immutable matrix distributed by rows. Copies share their entries. Construction is collective.
class SparseMatrix {
public:
  SparseMatrix() = default;
  /// From the owned rows, with global columns in any order. Repeated entries add up.
  SparseMatrix(const Numbering &rows, const Numbering &columns, Rows entries);
  /// From the owned rows as entries() has them. Not collective.
  static SparseMatrix from_local(const Numbering &rows, const Ghosts &columns, Rows entries);
  /// From contributions to the owned rows and then to the ghost rows, which go to their owners.
  static SparseMatrix summed(const Ghosts &rows, const Numbering &columns, Rows entries);

  explicit operator bool() const { return static_cast<bool>(data_); }
  const Numbering &rows() const { return data_->rows; }
  const Numbering &columns() const { return data_->ghosts.numbering(); }
  const Ghosts &column_ghosts() const { return data_->ghosts; }
  /// The owned rows, with local column indices in rising order.
  const Rows &entries() const { return data_->entries; }
  int n_rows() const { return rows().n_owned(); }

  /// Calls visit(global column, value) along an owned row.
  template <class Visitor>
  void for_each(int row, const Visitor &visit) const {
    entries().for_each(
        row, [&](int column, double value) { visit(data_->ghosts.global(column), value); });
  }

  /// With other entries, given as entries() has them. Not collective.
  SparseMatrix with_local(Rows entries) const;
  Vector diagonal() const;
  /// The matrix applied to each of `components` interleaved vectors.
  Operator as_operator(int components = 1) const;

private:
  struct Data {
    Numbering rows;
    Ghosts ghosts;
    Rows entries;
  };
  std::shared_ptr<const Data> data_;
};

} // namespace ethos
