#include <ethos/assembled/mass.h>
#include <ethos/base/sparse_algebra.h>
#include <ethos/base/vector_kernels.h>

namespace ethos {

namespace {
int mass_degree(const Field &field) {
  const Mesh &mesh = field.mesh();
  return 2 * field.element().degree() + (mesh.is_curved() ? 2 : 0);
}

/// The mean of each shape function over the cell.
void shape_means(const CellMap &map, const FieldValues &values, Values means) {
  set_zero(means);
  for (int q = 0; q < map.size(); ++q)
    for (int i = 0; i < values.size(); ++i)
      means[i] += map.weight(q) * values.shape(q, i);
  scale(means, 1 / map.total_weight());
}

Term mass_term(bool without_means) {
  return {[without_means, means = Vector(), shapes = Vector()](
              const CellMap &map, const FieldValues &values, Values matrix) mutable {
            const int n = values.size();
            means.resize(n);
            shapes.resize(std::size_t(map.size()) * n);
            if (without_means)
              shape_means(map, values, means);
            for (int q = 0; q < map.size(); ++q)
              for (int i = 0; i < n; ++i)
                shapes[q * n + i] = std::sqrt(map.weight(q)) * (values.shape(q, i) - means[i]);
            add_transposed_product(shapes.data(), shapes.data(), map.size(), n, n, matrix.data());
          },
          true};
}
} // namespace

SparseMatrix mass_matrix(const Field &field) {
  return assemble(field, mass_degree(field), {mass_term(false)});
}

Vector mass_diagonal(const Field &field) {
  return assemble_diagonal(field, mass_degree(field), [](const FieldValues &values, int q, int i) {
    return values.shape(q, i) * values.shape(q, i);
  });
}

SparseMatrix condensed_mass_matrix(const Space &space) {
  return assemble(space.pressure(), mass_degree(space.pressure()), {mass_term(true)});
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

SparseMatrix frame_mass_matrix(const Space &space) {
  SparseMatrix q1 = mass_matrix(space.pressure());
  if (!space.frame().enriched)
    return q1;
  // Volumes by the same rule as the rest keep k an exact null vector.
  const SparseMatrix q0 =
      diagonal_matrix(assemble_diagonal(space.cells(), mass_degree(space.pressure()),
                                        [](const FieldValues &, int, int) { return 1.; }));
  const SparseMatrix r = q0 * cell_mean_matrix(space);
  return from_blocks({{q1, transpose(r)}, {r, q0}});
}

} // namespace ethos
