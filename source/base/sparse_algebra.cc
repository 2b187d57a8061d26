#include <ethos/base/mpi.h>
#include <ethos/base/row_sums.h>
#include <ethos/base/sparse_algebra.h>

#include <algorithm>
#include <numeric>

namespace ethos {

namespace {
/// The rows of `matrix` that are ghosts here, with global columns.
Rows fetch_rows(const SparseMatrix &matrix, const Ghosts &wanted) {
  std::vector<std::vector<Index>> columns(mpi::size());
  std::vector<Vector> values(mpi::size());
  for (const auto &reader : wanted.readers())
    for (int k = reader.first; k < reader.first + reader.count; ++k) {
      matrix.for_each(wanted.shared()[k], [&](Index column, double value) {
        columns[reader.rank].push_back(column);
        values[reader.rank].push_back(value);
      });
      columns[reader.rank].push_back(-1);
    }
  columns = mpi::exchange(columns, wanted.reader_ranks(), wanted.owner_ranks());
  values = mpi::exchange(values, wanted.reader_ranks(), wanted.owner_ranks());
  Rows rows;
  for (std::size_t rank = 0; rank < columns.size(); ++rank) {
    std::size_t next = 0;
    for (const Index column : columns[rank])
      if (column < 0)
        rows.end_row();
      else
        rows.add(column, values[rank][next++]);
  }
  return rows;
}

std::size_t expected_entries(const Rows &left, const Rows &right) {
  const bool picks_columns = right.values.size() <= std::size_t(right.size());
  return picks_columns ? left.values.size() : 2 * std::max(left.values.size(), right.values.size());
}

/// From rows with rising local columns, which need not use all the ghosts.
SparseMatrix with_used_ghosts(const Numbering &rows, const Ghosts &columns, Rows entries) {
  const int n_owned = columns.numbering().n_owned();
  std::vector<Index> needed;
  const auto for_each_ghost = [&](const auto &visit) {
    for (int i = 0; i < entries.size(); ++i)
      for (std::size_t k = entries.starts[i + 1];
           k > entries.starts[i] && entries.columns[k - 1] >= n_owned; --k)
        visit(entries.columns[k - 1]);
  };
  for_each_ghost([&](int column) { needed.push_back(columns.global(column)); });
  const Ghosts used(columns.numbering(), std::move(needed));
  if (used.size() < columns.size())
    for_each_ghost([&](int &column) { column = used.local(columns.global(column)); });
  return SparseMatrix::from_local(rows, used, std::move(entries));
}

/// Where the indices of one block lie in the joint numbering.
Index joint_index(const std::vector<Numbering> &parts, std::size_t part, Index index) {
  const int owner = parts[part].owner(index);
  for (std::size_t other = 0; other < parts.size(); ++other)
    if (other != part)
      index += parts[other].first(other < part ? owner + 1 : owner);
  return index;
}

Numbering joint_numbering(const std::vector<Numbering> &parts) {
  int n_owned = 0;
  for (const Numbering &part : parts)
    n_owned += part.n_owned();
  return Numbering(n_owned);
}
} // namespace

RightFactor::RightFactor(const SparseMatrix &matrix, const Ghosts &wanted)
    : matrix_(matrix), fetched_(fetch_rows(matrix, wanted)) {
  const Ghosts &own = matrix.column_ghosts();
  std::vector<Index> needed = fetched_.columns;
  for (int j = matrix.columns().n_owned(); j < own.n_local(); ++j)
    needed.push_back(own.global(j));
  columns_ = Ghosts(matrix.columns(), needed);
  for (Index &column : fetched_.columns)
    column = columns_.local(column);
  for (int j = 0; j < own.n_local(); ++j)
    renumbered_.push_back(columns_.local(own.global(j)));
}

SparseMatrix operator*(const SparseMatrix &left, const SparseMatrix &right) {
  const RightFactor factor(right, left.column_ghosts());
  RowSum row(factor.columns().n_local());
  Rows product;
  product.reserve(left.n_rows(), expected_entries(left.entries(), right.entries()));
  for (int i = 0; i < left.n_rows(); ++i) {
    left.entries().for_each(i, [&](int k, double value) { factor.add_row(k, value, row); });
    row.sort();
    row.take([&](int j, double value) { product.add(j, value); });
    product.end_row();
  }
  return with_used_ghosts(left.rows(), factor.columns(), std::move(product));
}

SparseMatrix operator+(const SparseMatrix &left, const SparseMatrix &right) {
  return matrix_by_rows(
      left.rows(), left.columns(),
      [&](int i, Rows &rows) {
        const Rows &a = left.entries();
        const Rows &b = right.entries();
        std::size_t k = b.starts[i];
        // Merging the owned columns leaves most rows sorted.
        a.for_each(i, [&](int j, double value) {
          for (;
               k < b.starts[i + 1] && b.columns[k] <= j && b.columns[k] < left.columns().n_owned();
               ++k)
            if (b.columns[k] == j)
              value += b.values[k];
            else
              rows.add(right.column_ghosts().global(b.columns[k]), b.values[k]);
          rows.add(left.column_ghosts().global(j), value);
        });
        for (; k < b.starts[i + 1]; ++k)
          rows.add(right.column_ghosts().global(b.columns[k]), b.values[k]);
      },
      left.entries().values.size() + right.entries().values.size());
}

SparseMatrix operator*(double factor, const SparseMatrix &matrix) {
  Rows entries = matrix.entries();
  scale(entries.values, factor);
  return matrix.with_local(std::move(entries));
}

SparseMatrix transpose(const SparseMatrix &matrix) {
  const Rows &entries = matrix.entries();
  Rows flipped;
  flipped.starts.assign(matrix.column_ghosts().n_local() + 1, 0);
  for (const int column : entries.columns)
    ++flipped.starts[column + 1];
  std::partial_sum(flipped.starts.begin(), flipped.starts.end(), flipped.starts.begin());
  flipped.reserve(0, entries.columns.size() * 5 / 4); // for what other ranks add
  flipped.columns.resize(entries.columns.size());
  flipped.values.resize(entries.values.size());
  std::vector<std::size_t> next = flipped.starts;
  for (int i = 0; i < entries.size(); ++i)
    entries.for_each(i, [&](int j, double value) {
      flipped.columns[next[j]] = matrix.rows().first() + i;
      flipped.values[next[j]++] = value;
    });
  return SparseMatrix::summed(matrix.column_ghosts(), matrix.rows(), std::move(flipped));
}

SparseMatrix diagonal_matrix(ConstValues entries) {
  const Numbering numbering(count_of(entries));
  return matrix_by_rows(
      numbering, numbering,
      [&](int i, Rows &rows) {
        if (entries[i] != 0)
          rows.add(numbering.first() + i, entries[i]);
      },
      entries.size());
}

SparseMatrix zero_matrix(const Numbering &rows, const Numbering &columns) {
  return matrix_by_rows(rows, columns, [](int, Rows &) {});
}

SparseMatrix in_units(const SparseMatrix &matrix, Vector units) {
  units.resize(matrix.column_ghosts().n_local());
  matrix.column_ghosts().update(units.data(), units.data() + matrix.n_rows(), 1);
  Rows rows = matrix.entries();
  for (int i = 0; i < rows.size(); ++i)
    for (std::size_t k = rows.starts[i]; k < rows.starts[i + 1]; ++k)
      rows.values[k] *= units[i] * units[rows.columns[k]];
  return matrix.with_local(std::move(rows));
}

SparseMatrix selection_matrix(ConstValues flags) {
  const Numbering all(count_of(flags));
  const Numbering selected(
      static_cast<int>(flags.size() - std::count(flags.begin(), flags.end(), 0.)));
  Index next = selected.first();
  return matrix_by_rows(
      all, selected,
      [&](int i, Rows &rows) {
        if (flags[i] != 0)
          rows.add(next++, 1);
      },
      flags.size());
}

SparseMatrix selected_part(const SparseMatrix &matrix, const SparseMatrix &selection) {
  const Ghosts &ghosts = matrix.column_ghosts();
  std::vector<Index> numbers(ghosts.n_local(), -1);
  for (int i = 0; i < selection.n_rows(); ++i)
    selection.for_each(i, [&](Index number, double) { numbers[i] = number; });
  ghosts.update(numbers.data(), numbers.data() + selection.n_rows(), 1);
  Rows kept;
  kept.reserve(selection.columns().n_owned(), matrix.entries().values.size());
  for (int i = 0; i < matrix.n_rows(); ++i)
    if (numbers[i] >= 0) {
      matrix.entries().for_each(i, [&](int j, double value) {
        if (numbers[j] >= 0)
          kept.add(numbers[j], value);
      });
      kept.end_row();
    }
  return {selection.columns(), selection.columns(), std::move(kept)};
}

Rows ghost_rows(const SparseMatrix &matrix) {
  const Ghosts &ghosts = matrix.column_ghosts();
  const Rows whole = fetch_rows(matrix, ghosts);
  Rows result;
  std::vector<std::pair<int, double>> row;
  for (int i = 0; i < whole.size(); ++i) {
    row.clear();
    whole.for_each(i, [&](Index column, double value) {
      if (const int local = ghosts.local(column);
          local < ghosts.n_local() && ghosts.global(local) == column)
        row.emplace_back(local, value);
    });
    std::sort(row.begin(), row.end());
    for (const auto &[column, value] : row)
      result.add(column, value);
    result.end_row();
  }
  return result;
}

Vector reciprocals(Vector values) {
  for (double &value : values)
    value = value != 0 ? 1 / value : 0;
  return values;
}

SparseMatrix for_components(const SparseMatrix &matrix, int components) {
  return matrix_by_rows(
      matrix.rows().times(components), matrix.columns().times(components),
      [&](int i, Rows &rows) {
        matrix.for_each(i / components, [&](Index j, double value) {
          rows.add(j * components + i % components, value);
        });
      },
      matrix.entries().values.size() * components);
}

SparseMatrix from_blocks(const std::vector<std::vector<SparseMatrix>> &blocks) {
  std::vector<Numbering> rows(blocks.size());
  std::vector<Numbering> columns(blocks[0].size());
  std::size_t n_entries = 0;
  for (std::size_t r = 0; r < rows.size(); ++r)
    for (std::size_t c = 0; c < columns.size(); ++c)
      if (blocks[r][c]) {
        rows[r] = blocks[r][c].rows();
        columns[c] = blocks[r][c].columns();
        n_entries += blocks[r][c].entries().values.size();
      }
  const Numbering joint_rows = joint_numbering(rows);
  Rows entries;
  entries.reserve(joint_rows.n_owned(), n_entries);
  for (std::size_t r = 0; r < rows.size(); ++r)
    for (int i = 0; i < rows[r].n_owned(); ++i) {
      for (std::size_t c = 0; c < columns.size(); ++c)
        if (blocks[r][c])
          blocks[r][c].for_each(
              i, [&](Index j, double value) { entries.add(joint_index(columns, c, j), value); });
      entries.end_row();
    }
  return {joint_rows, joint_numbering(columns), std::move(entries)};
}

SparseMatrix decouple(const SparseMatrix &matrix, ConstValues flags) {
  const Ghosts &ghosts = matrix.column_ghosts();
  Vector flagged(ghosts.n_local());
  assign(flagged, flags);
  ghosts.update(flags.data(), flagged.data() + flags.size(), 1);
  const Rows &all = matrix.entries();
  Rows kept{{0}, std::vector<Index>(all.columns.size()), Vector(all.values.size())};
  std::size_t size = 0;
  for (int i = 0; i < all.size(); ++i) {
    all.for_each(i, [&](int j, double value) {
      kept.columns[size] = j;
      kept.values[size] = value;
      size += (flagged[i] == 0 && flagged[j] == 0) || j == i ? 1 : 0;
    });
    kept.starts.push_back(size);
  }
  kept.columns.resize(size);
  kept.values.resize(size);
  return matrix.with_local(std::move(kept));
}

} // namespace ethos
