#include <ethos/assembled/assembly.h>
#include <ethos/base/vector_kernels.h>
#include <ethos/transport/coupling.h>

namespace ethos {

SparseMatrix coupling_matrix(const Space &space, const CellBasis &tests, const CellBasis &trials) {
  CellMap map(space.mesh(), space.quadrature());
  const FieldValues shapes(space.velocity(), map);
  const int rows = tests.field->element().n_nodes() * tests.components;
  const int columns = trials.field->element().n_nodes() * trials.components;
  Vector left(std::size_t(map.size()) * rows);
  Vector right(std::size_t(map.size()) * columns);
  return assemble(
      *tests.field, *trials.field,
      [&](int cell, Values matrix) {
        map.reinit(cell);
        tests.tabulate(map, shapes, left);
        trials.tabulate(map, shapes, right);
        set_zero(matrix);
        add_transposed_product(left.data(), right.data(), map.size(), rows, columns, matrix.data());
      },
      tests.components, trials.components);
}

Vector derivative_by_scalar(const Space &space, const ScalarFields &scalars, int k,
                            const PointFunction &function) {
  const double largest = max_norm(scalars[k].cell_values);
  const double step = difference_step * (largest > 0 ? largest : 1);
  CellMap map(space.mesh(), space.quadrature());
  const FieldValues shapes(space.velocity(), map);
  Vector slopes;
  for (int cell = 0; cell < space.mesh().n_cells(); ++cell) {
    map.select(cell);
    for (int q = 0; q < map.size(); ++q) {
      const Point place = map.point(q);
      const Values variables = scalars.at(shapes, q);
      const bool is_cut = variables[k] != scalars[k].uncut(shapes, q);
      const double value = function(place, variables, slopes.size());
      variables[k] += step;
      const double slope = (function(place, variables, slopes.size()) - value) / step;
      slopes.push_back(is_cut || !std::isfinite(slope) ? 0 : slope);
    }
  }
  return slopes;
}

} // namespace ethos
