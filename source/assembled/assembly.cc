#include <ethos/assembled/assembly.h>

#include <numeric>

namespace ethos {

namespace {
/// For the entries that other ranks add, which would else move the whole matrix.
std::size_t with_room(std::size_t n_entries) {
  return n_entries + n_entries / 8;
}

template <class Visitor>
void for_each_independent(const Field &field, int cell, const Visitor &visit) {
  for (const int node : field.nodes(cell))
    field.for_each_master(node, [&](int master, double) { visit(master); });
}

/// For each independent node of one field, those of the other that share a cell with it, in no
/// order.
Rows neighbours(const Field &of, const Field &among, const std::vector<int> &chosen) {
  std::vector<std::size_t> starts(of.n_independent() + 2);
  Rows nodes; // of the other field, for each chosen cell
  for (const int cell : chosen) {
    for_each_independent(of, cell, [&](int node) { ++starts[node + 2]; });
    for_each_independent(among, cell, [&](int node) { nodes.columns.push_back(node); });
    nodes.end_row();
  }
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  std::vector<int> cells(starts.back());
  for (int k = 0; k < count_of(chosen); ++k)
    for_each_independent(of, chosen[k], [&](int node) { cells[starts[node + 1]++] = k; });

  Rows pattern;
  pattern.columns.reserve(cells.size() * among.element().n_nodes());
  std::vector<int> last_row(among.n_independent(), -1);
  std::vector<int> found(among.n_independent() + 1);
  for (int row = 0; row < of.n_independent(); ++row) {
    int n_found = 0;
    for (std::size_t k = starts[row]; k < starts[row + 1]; ++k)
      for (std::size_t e = nodes.starts[cells[k]]; e < nodes.starts[cells[k] + 1]; ++e) {
        found[n_found] = nodes.columns[e];
        n_found += std::exchange(last_row[nodes.columns[e]], row) != row ? 1 : 0;
      }
    pattern.columns.insert(pattern.columns.end(), found.begin(), found.begin() + n_found);
    pattern.end_row();
  }
  return pattern;
}

/// The same in rising order, which transposing gives faster than sorting does.
Rows node_pattern(const Field &test, const Field &trial, const std::vector<int> &chosen) {
  const Rows flipped = neighbours(trial, test, chosen);
  Rows pattern;
  pattern.starts.resize(test.n_independent() + 2);
  for (const int row : flipped.columns)
    ++pattern.starts[row + 2];
  std::partial_sum(pattern.starts.begin(), pattern.starts.end(), pattern.starts.begin());
  pattern.columns.reserve(with_room(flipped.columns.size()));
  pattern.columns.resize(flipped.columns.size());
  for (int column = 0; column < flipped.size(); ++column)
    for (std::size_t k = flipped.starts[column]; k < flipped.starts[column + 1]; ++k)
      pattern.columns[pattern.starts[flipped.columns[k] + 1]++] = column;
  pattern.starts.pop_back();
  return pattern;
}

Rows with_components(Rows pattern, int row_components, int column_components) {
  if (row_components * column_components == 1)
    return pattern;
  Rows result;
  result.columns.reserve(with_room(pattern.columns.size() * row_components * column_components));
  for (int row = 0; row < pattern.size() * row_components; ++row) {
    for (std::size_t k = pattern.starts[row / row_components];
         k < pattern.starts[row / row_components + 1]; ++k)
      for (int c = 0; c < column_components; ++c)
        result.columns.push_back(pattern.columns[k] * column_components + c);
    result.end_row();
  }
  return result;
}

struct Share {
  int unknown, place; ///< on the rank, and in the cell matrix
  double weight;
};

void list_shares(const Field &field, int cell, int components, std::vector<Share> &shares) {
  shares.clear();
  for (int i = 0; i < field.element().n_nodes(); ++i)
    field.for_each_master(field.nodes(cell)[i], [&](int node, double weight) {
      for (int c = 0; c < components; ++c)
        shares.push_back({node * components + c, i * components + c, weight});
    });
}

Ghosts with_components(const Ghosts &ghosts, int components) {
  if (components == 1)
    return ghosts;
  std::vector<Index> needed;
  for (int i = ghosts.numbering().n_owned() * components; i < ghosts.n_local() * components; ++i)
    needed.push_back(ghosts.global(i / components) * components + i % components);
  return {ghosts.numbering().times(components), needed};
}
} // namespace

SparseMatrix assemble(const Field &test, const Field &trial,
                      const std::function<void(int, Values)> &cell_matrix, int test_components,
                      int trial_components, const std::vector<bool> &only) {
  std::vector<int> chosen;
  for (int cell = 0; cell < std::min(test.mesh().n_cells(), trial.mesh().n_cells()); ++cell)
    if (only.empty() || only[cell])
      chosen.push_back(cell);
  Rows rows = with_components(node_pattern(test, trial, chosen), test_components, trial_components);
  rows.values.reserve(rows.columns.capacity());
  rows.values.resize(rows.columns.size());
  const std::size_t width = std::size_t(trial.element().n_nodes()) * trial_components;
  Vector matrix(width * test.element().n_nodes() * test_components);
  std::vector<Share> row_shares;
  std::vector<Share> column_shares;
  std::vector<int> places(std::size_t(trial.n_independent()) * trial_components);
  for (const int cell : chosen) {
    cell_matrix(cell, matrix);
    list_shares(test, cell, test_components, row_shares);
    list_shares(trial, cell, trial_components, column_shares);
    for (const Share &row : row_shares) {
      const std::size_t first = rows.starts[row.unknown];
      const int size = static_cast<int>(rows.starts[row.unknown + 1] - first);
      for (int k = 0; k < size; ++k)
        places[rows.columns[first + k]] = k;
      for (const Share &column : column_shares)
        rows.values[first + places[column.unknown]] +=
            row.weight * column.weight * matrix[row.place * width + column.place];
    }
  }
  const Ghosts columns = with_components(trial.ghosts(), trial_components);
  for (Index &column : rows.columns)
    column = columns.global(column);
  return SparseMatrix::summed(with_components(test.ghosts(), test_components), columns.numbering(),
                              std::move(rows));
}

CellMatrices::CellMatrices(const Field &field, int quadrature_degree,
                           const std::vector<Term> &terms)
    : terms_(terms), map_(field.mesh(), cell_quadrature(field.mesh().shape(), quadrature_degree)),
      values_(field, map_), constant_part_(std::size_t(values_.size()) * values_.size()) {}

void CellMatrices::fill(int cell, Values matrix) {
  map_.reinit(cell);
  if (!map_.is_repeat()) {
    set_zero(constant_part_);
    for (const Term &term : terms_)
      if (term.has_constant_coefficients)
        term.add(map_, values_, constant_part_);
  }
  assign(matrix, constant_part_);
  for (const Term &term : terms_)
    if (!term.has_constant_coefficients)
      term.add(map_, values_, matrix);
}

SparseMatrix assemble(const Field &field, int quadrature_degree, const std::vector<Term> &terms,
                      const std::vector<bool> &only) {
  CellMatrices matrices(field, quadrature_degree, terms);
  return assemble(
      field, field, [&](int cell, Values matrix) { matrices.fill(cell, matrix); }, 1, 1, only);
}

Vector assemble_diagonal(const Field &field, const std::function<void(int, Values)> &cell_entries) {
  Vector diagonal(field.n_local());
  Vector entries(field.element().n_nodes());
  for (int cell = 0; cell < field.mesh().n_cells(); ++cell) {
    cell_entries(cell, entries);
    for (int i = 0; i < count_of(entries); ++i)
      field.for_each_master(field.nodes(cell)[i], [&](int node, double weight) {
        diagonal[node] += weight * weight * entries[i];
      });
  }
  return field.reduce(std::move(diagonal));
}

} // namespace ethos
