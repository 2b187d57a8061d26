#pragma once

#include <ethos/space/field_values.h>

namespace ethos {

/// Assembles a matrix from cell_matrix(cell, matrix), which sets a cell's entries, by rows, with
/// the components of each node together. The array keeps its entries from one cell to the next.
SparseMatrix assemble(const Field &test, const Field &trial,
                      const std::function<void(int cell, Values matrix)> &cell_matrix,
                      int test_components = 1, int trial_components = 1);

/// One term of a weak form on a scalar field.
struct Term {
  /// Adds to the matrix of the cell that the map is at.
  std::function<void(const CellMap &, const FieldValues &, Values matrix)> add;
  bool has_constant_coefficients = false;
};

SparseMatrix assemble(const Field &field, int quadrature_degree, const std::vector<Term> &terms);

/// Assembles the diagonal alone, from entry(values, q, i), which must not depend on the place.
/// At the masters of hanging nodes it is a bound that serves a smoother as well.
template <class Entry>
Vector assemble_diagonal(const Field &field, int quadrature_degree, const Entry &entry) {
  CellMap map(field.mesh(), cell_quadrature(field.mesh().shape(), quadrature_degree));
  const FieldValues values(field, map);
  Vector diagonal(field.n_independent());
  Vector local(values.size());
  for (int cell = 0; cell < field.mesh().n_cells(); ++cell) {
    map.reinit(cell);
    if (!map.is_repeat()) {
      set_zero(local);
      for (int q = 0; q < map.size(); ++q)
        for (int i = 0; i < values.size(); ++i)
          local[i] += map.weight(q) * entry(values, q, i);
    }
    for (int i = 0; i < values.size(); ++i)
      field.for_each_master(field.nodes(cell)[i], [&](int node, double weight) {
        diagonal[node] += weight * weight * local[i];
      });
  }
  diagonal.resize(field.n_local());
  return field.reduce(std::move(diagonal));
}

} // namespace ethos
