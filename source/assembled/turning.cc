#include <ethos/assembled/assembly.h>
#include <ethos/assembled/turning.h>
#include <ethos/base/sparse_algebra.h>
#include <ethos/equations/known_values.h>
#include <ethos/equations/terms.h>

namespace ethos {

namespace {
/// The force on a uniform unit velocity along each component, less what inertia and drag give all.
Tensor turning_forces(Form form, const Known<double, 3> &known) {
  form.has_drag = form.has_inertia = false;
  Tensor forces;
  for (int c = 0; c < 3; ++c) {
    Unknowns<double, 3> unit{};
    unit.velocity[c] = 1;
    add_turning(known, unit.velocity, unit.gradient);
    Tested<double, 3> tested = sum_of_terms(form, known, unit);
    add_hoop_force(known, tested.stress, tested.source);
    forces[c] = to_point(tested.source);
  }
  return forces;
}

SparseMatrix without_zeros(const SparseMatrix &matrix) {
  return matrix_by_rows(matrix.rows(), matrix.columns(), [&](int i, Rows &rows) {
    matrix.for_each(i, [&](Index j, double value) {
      if (value != 0)
        rows.add(j, value);
    });
  });
}
} // namespace

SparseMatrix turning_matrix(const Space &space, const Field &field,
                            const Linearisation &equations) {
  if (!turns(space, equations))
    return {};
  CellMap map(space.mesh(), space.quadrature());
  const FieldValues velocity(space.velocity(), map);
  const FieldValues shapes(field, map);
  const int components = space.components();
  const int size = shapes.size() * components;
  const auto cell_matrix = [&](int cell, Values matrix) {
    map.reinit(cell);
    set_zero(matrix);
    for (int q = 0; q < map.size(); ++q) {
      const Tensor forces =
          turning_forces(equations.form(), known_at<3>(equations, map, velocity, q));
      for (int k = 0; k < components * components; ++k) {
        const int c = k / components;
        const int d = k % components;
        for (int i = 0; i < shapes.size() && forces[d][c] != 0; ++i)
          for (int j = 0; j < shapes.size(); ++j)
            matrix[(i * components + c) * size + j * components + d] +=
                map.weight(q) * forces[d][c] * shapes.shape(q, i) * shapes.shape(q, j);
      }
    }
  };
  return without_zeros(assemble(field, field, cell_matrix, components, components));
}

SparseMatrix on_components(const Space &space, const SparseMatrix &scalar,
                           const SparseMatrix &turning) {
  const SparseMatrix each = for_components(scalar, space.components());
  return turning ? each + turning : each;
}

} // namespace ethos
