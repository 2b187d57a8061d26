#include <ethos/assembled/mass.h>
#include <ethos/base/sparse_algebra.h>
#include <ethos/base/vector_kernels.h>

namespace ethos {

namespace {
int mass_degree(const Field &field) {
  const Mesh &mesh = field.mesh();
  return 2 * field.element().degree() + (mesh.is_curved() ? 2 : 0) +
         (mesh.coordinates().is_axisymmetric ? 1 : 0);
}

/// The mean of each shape function over the cell.
void shape_means(const CellMap &map, const FieldValues &values, Values means) {
  set_zero(means);
  for (int q = 0; q < map.size(); ++q)
    for (int i = 0; i < values.size(); ++i)
      means[i] += map.weight(q) * values.shape(q, i);
  scale(means, 1 / map.total_weight());
}

Term mass_term(bool without_means, ConstValues weights) {
  return {[without_means, weights, means = Vector(), shapes = Vector()](
              const CellMap &map, const FieldValues &values, Values matrix) mutable {
            const int n = values.size();
            const double weight = weights.empty() ? 1 : weights[map.cell()];
            means.resize(n);
            shapes.resize(std::size_t(map.size()) * n);
            if (without_means)
              shape_means(map, values, means);
            for (int q = 0; q < map.size(); ++q)
              for (int i = 0; i < n; ++i)
                shapes[q * n + i] =
                    std::sqrt(weight * map.weight(q)) * (values.shape(q, i) - means[i]);
            add_transposed_product(shapes.data(), shapes.data(), map.size(), n, n, matrix.data());
          },
          weights.empty()};
}
} // namespace

SparseMatrix mass_matrix(const Field &field, ConstValues weights) {
  return assemble(field, mass_degree(field), {mass_term(false, weights)});
}

Vector mass_diagonal(const Field &field, ConstValues weights) {
  CellMap map(field.mesh(), cell_quadrature(field.mesh().shape(), mass_degree(field)));
  const FieldValues values(field, map);
  Vector on_reference_cell(values.size());
  for (int q = 0; q < map.size(); ++q)
    for (int i = 0; i < values.size(); ++i)
      on_reference_cell[i] += map.quadrature().weights[q] * std::pow(values.shape(q, i), 2);
  return assemble_diagonal(field, [&](int cell, Values entries) {
    map.reinit(cell);
    double weight = weights.empty() ? 1 : weights[cell];
    if (map.is_affine()) {
      assign(entries, on_reference_cell);
      weight *= map.weight(0) / map.quadrature().weights[0];
    } else
      integrate_diagonal(
          map, values,
          [](const FieldValues &at, int q, int i) { return at.shape(q, i) * at.shape(q, i); },
          entries);
    for (double &entry : entries)
      entry *= weight;
  });
}

SparseMatrix condensed_mass_matrix(const Space &space, ConstValues weights) {
  return assemble(space.pressure(), mass_degree(space.pressure()), {mass_term(true, weights)});
}

SparseMatrix cell_mean_matrix(const Space &space) {
  const Field &pressure = space.pressure();
  CellMap map(space.mesh(), cell_quadrature(space.mesh().shape(), mass_degree(pressure)));
  const FieldValues values(pressure, map);
  Vector means(values.size());
  return matrix_by_rows(
      space.cells().numbering(), pressure.numbering(),
      [&](int cell, Rows &rows) {
        map.reinit(cell);
        if (!map.is_repeat())
          shape_means(map, values, means);
        for (int i = 0; i < values.size(); ++i)
          pressure.for_each_master(values.nodes()[i], [&](int node, double weight) {
            rows.add(pressure.ghosts().global(node), weight * means[i]);
          });
      },
      means.size() * space.mesh().n_cells());
}

SparseMatrix frame_mass_matrix(const Space &space, ConstValues weights) {
  SparseMatrix q1 = mass_matrix(space.pressure(), weights);
  if (!space.frame().enriched)
    return q1;
  // Volumes by the same rule as the rest keep k an exact null vector.
  Vector volumes = assemble_diagonal(space.cells(), mass_degree(space.pressure()),
                                     [](const FieldValues &, int, int) { return 1.; });
  for (std::size_t cell = 0; cell < weights.size(); ++cell)
    volumes[cell] *= weights[cell];
  const SparseMatrix q0 = diagonal_matrix(volumes);
  const SparseMatrix r = q0 * cell_mean_matrix(space);
  return from_blocks({{q1, transpose(r)}, {r, q0}});
}

} // namespace ethos
