#pragma once

#include <ethos/base/sparse_matrix.h>

namespace ethos {

// All of these are collective.

SparseMatrix operator*(const SparseMatrix &left, const SparseMatrix &right);
SparseMatrix operator+(const SparseMatrix &left, const SparseMatrix &right);
SparseMatrix operator*(double factor, const SparseMatrix &matrix);
SparseMatrix transpose(const SparseMatrix &matrix);
SparseMatrix diagonal_matrix(ConstValues entries);
SparseMatrix zero_matrix(const Numbering &rows, const Numbering &columns);
/// With its rows and its columns multiplied by them.
SparseMatrix in_units(const SparseMatrix &matrix, Vector units);
/// The matrix that puts the entries whose flag is not zero back among all.
SparseMatrix selection_matrix(ConstValues flags);
/// S^T A S for such a matrix S.
SparseMatrix selected_part(const SparseMatrix &matrix, const SparseMatrix &selection);
/// The rows of a square matrix's ghosts as entries() has rows, without the columns that are not
/// local.
Rows ghost_rows(const SparseMatrix &matrix);
Vector reciprocals(Vector values);

/// The matrix that acts on `components` interleaved vectors as `matrix` does on each.
SparseMatrix for_components(const SparseMatrix &matrix, int components);

/// Joins blocks; an empty SparseMatrix is a zero block. Each rank's share of the joint numbering
/// is its share of the first block, then of the second, and so on.
SparseMatrix from_blocks(const std::vector<std::vector<SparseMatrix>> &blocks);

/// Clears the rows and columns whose flag is not zero, but for their diagonal entries.
SparseMatrix decouple(const SparseMatrix &matrix, ConstValues flags);

/// Builds a matrix from fill(row, entries), which adds the global entries of one owned row.
template <class Filler>
SparseMatrix matrix_by_rows(const Numbering &rows, const Numbering &columns, const Filler &fill,
                            std::size_t expected_entries = 0) {
  Rows entries;
  entries.reserve(rows.n_owned(), expected_entries);
  for (int i = 0; i < rows.n_owned(); ++i) {
    fill(i, entries);
    entries.end_row();
  }
  return {rows, columns, std::move(entries)};
}

} // namespace ethos
