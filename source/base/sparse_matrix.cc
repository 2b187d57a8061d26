#include <ethos/base/mpi.h>
#include <ethos/base/sparse_algebra.h>
#include <ethos/base/sparse_matrix.h>

#include <algorithm>

namespace ethos {

namespace {
void sort_and_merge(Rows &rows) {
  std::vector<std::pair<Index, double>> row;
  std::size_t kept = 0;
  for (std::size_t i = 0, first = 0; i + 1 < rows.starts.size(); ++i) {
    const std::size_t end = rows.starts[i + 1];
    const Index *columns = rows.columns.data();
    if (std::adjacent_find(columns + first, columns + end, std::greater_equal<>()) ==
        columns + end) {
      if (kept != first) {
        std::copy(columns + first, columns + end, rows.columns.data() + kept);
        std::copy(rows.values.data() + first, rows.values.data() + end, rows.values.data() + kept);
      }
      kept += end - first;
    } else {
      row.clear();
      for (std::size_t k = first; k < end; ++k)
        row.emplace_back(columns[k], rows.values[k]);
      std::sort(row.begin(), row.end(),
                [](const auto &a, const auto &b) { return a.first < b.first; });
      for (std::size_t k = 0; k < row.size(); ++k)
        if (k > 0 && row[k].first == row[k - 1].first)
          rows.values[kept - 1] += row[k].second;
        else {
          rows.columns[kept] = row[k].first;
          rows.values[kept++] = row[k].second;
        }
    }
    first = end;
    rows.starts[i + 1] = kept;
  }
  rows.columns.resize(kept);
  rows.values.resize(kept);
}

void multiply(const Rows &rows, const double *x, std::size_t stride, double *y) {
  const Index *columns = rows.columns.data();
  const double *values = rows.values.data();
  for (std::size_t i = 0, k = 0; i + 1 < rows.starts.size(); ++i) {
    double total = 0;
    for (const std::size_t end = rows.starts[i + 1]; k < end; ++k)
      total += values[k] * x[columns[k] * stride];
    y[i * stride] = total;
  }
}

struct Entry {
  Index row, column;
  double value;
};

/// Makes room from the last row backwards, so that the matrix is never held twice.
void insert(Rows &rows, std::vector<Entry> &extra) {
  std::stable_sort(extra.begin(), extra.end(),
                   [](const Entry &a, const Entry &b) { return a.row < b.row; });
  rows.columns.resize(rows.starts.back() + extra.size());
  rows.values.resize(rows.columns.size());
  for (int i = rows.size() - 1; !extra.empty(); --i) {
    const std::size_t first = rows.starts[i];
    const std::size_t old_end = rows.starts[i + 1];
    std::size_t end = rows.starts[i + 1] += extra.size();
    for (; !extra.empty() && extra.back().row == i; extra.pop_back()) {
      rows.columns[--end] = extra.back().column;
      rows.values[end] = extra.back().value;
    }
    if (end != old_end) {
      std::copy_backward(rows.columns.data() + first, rows.columns.data() + old_end,
                         rows.columns.data() + end);
      std::copy_backward(rows.values.data() + first, rows.values.data() + old_end,
                         rows.values.data() + end);
    }
  }
}
} // namespace

SparseMatrix::SparseMatrix(const Numbering &rows, const Numbering &columns, Rows entries) {
  std::vector<Index> foreign;
  for (const Index column : entries.columns)
    if (!columns.owns(column))
      foreign.push_back(column);
  Ghosts ghosts(columns, std::move(foreign));
  for (Index &column : entries.columns)
    column = ghosts.local(column);
  sort_and_merge(entries);
  data_ = std::make_shared<Data>(Data{rows, std::move(ghosts), std::move(entries)});
}

SparseMatrix SparseMatrix::summed(const Ghosts &rows, const Numbering &columns, Rows entries) {
  const Numbering &numbering = rows.numbering();
  std::vector<std::vector<Entry>> mail(mpi::size());
  for (int i = numbering.n_owned(); i < entries.size(); ++i) {
    const int owner = numbering.owner(rows.global(i));
    entries.for_each(i, [&](Index column, double value) {
      mail[owner].push_back({rows.global(i) - numbering.first(owner), column, value});
    });
  }
  std::vector<Entry> extra;
  for (const auto &received : mpi::exchange(mail, rows.owner_ranks(), rows.reader_ranks()))
    extra.insert(extra.end(), received.begin(), received.end());
  entries.starts.resize(numbering.n_owned() + 1);
  insert(entries, extra);
  return {numbering, columns, std::move(entries)};
}

SparseMatrix SparseMatrix::from_local(const Numbering &rows, const Ghosts &columns, Rows entries) {
  SparseMatrix result;
  result.data_ = std::make_shared<Data>(Data{rows, columns, std::move(entries)});
  return result;
}

SparseMatrix SparseMatrix::with_local(Rows entries) const {
  return from_local(rows(), column_ghosts(), std::move(entries));
}

Vector SparseMatrix::diagonal() const {
  Vector result(n_rows());
  const Rows &rows = entries();
  for (int i = 0; i < n_rows(); ++i) {
    std::size_t k = rows.starts[i];
    for (std::size_t other = k; other < rows.starts[i + 1]; ++other)
      k += rows.columns[other] < i ? 1 : 0;
    if (k < rows.starts[i + 1] && rows.columns[k] == i)
      result[i] = rows.values[k];
  }
  return result;
}

Operator SparseMatrix::as_operator(int components) const {
  return Operator(std::size_t(n_rows()) * components, std::size_t(columns().n_owned()) * components,
                  [data = data_, components, local = Vector()](ConstValues x, Values y) mutable {
                    local.resize(std::size_t(data->ghosts.n_local()) * components);
                    assign(local, x);
                    data->ghosts.update(x.data(), local.data() + x.size(), components);
                    for (int c = 0; c < components; ++c)
                      multiply(data->entries, local.data() + c, components, y.data() + c);
                  })
      .with_transpose(
          [matrix = *this, components] { return transpose(matrix).as_operator(components); });
}

} // namespace ethos
