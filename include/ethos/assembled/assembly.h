#pragma once

#include <ethos/space/field_values.h>

namespace ethos {

/// Assembles a matrix from cell_matrix(cell, matrix), which sets a cell's entries, by rows, with
/// the components of each node together. The array keeps its entries from one cell to the next.
/// If `only` is not empty, the cells that it does not flag are left out. So are the solids, unless
/// both fields have them.
SparseMatrix assemble(const Field &test, const Field &trial,
                      const std::function<void(int cell, Values matrix)> &cell_matrix,
                      int test_components = 1, int trial_components = 1,
                      const std::vector<bool> &only = {});

/// One term of a weak form on a scalar field.
struct Term {
  /// Adds to the matrix of the cell that the map is at.
  std::function<void(const CellMap &, const FieldValues &, Values matrix)> add;
  bool has_constant_coefficients = false;
};

/// The sum of some terms, which must outlast it, on any cell.
class CellMatrices {
public:
  CellMatrices(const Field &field, int quadrature_degree, const std::vector<Term> &terms);
  CellMatrices(const CellMatrices &) = delete;
  CellMatrices &operator=(const CellMatrices &) = delete;

  void fill(int cell, Values matrix);

private:
  const std::vector<Term> &terms_;
  CellMap map_;
  FieldValues values_;
  Vector constant_part_;
};

SparseMatrix assemble(const Field &field, int quadrature_degree, const std::vector<Term> &terms,
                      const std::vector<bool> &only = {});

/// Assembles the diagonal alone, from cell_entries(cell, entries), whose array keeps its content
/// from one cell to the next. At the masters of hanging nodes the result is a bound that serves a
/// smoother as well.
Vector assemble_diagonal(const Field &field,
                         const std::function<void(int cell, Values entries)> &cell_entries);

/// Integrates entry(values, q, i) over the cell that the map is at.
template <class Entry>
void integrate_diagonal(const CellMap &map, const FieldValues &values, const Entry &entry,
                        Values entries) {
  set_zero(entries);
  for (int q = 0; q < map.size(); ++q)
    for (int i = 0; i < values.size(); ++i)
      entries[i] += map.weight(q) * entry(values, q, i);
}

/// For an entry(values, q, i) that does not depend on the place.
template <class Entry>
Vector assemble_diagonal(const Field &field, int quadrature_degree, const Entry &entry) {
  CellMap map(field.mesh(), cell_quadrature(field.mesh().shape(), quadrature_degree));
  const FieldValues values(field, map);
  return assemble_diagonal(field, [&](int cell, Values entries) {
    map.reinit(cell);
    if (!map.is_repeat())
      integrate_diagonal(map, values, entry, entries);
  });
}

} // namespace ethos
