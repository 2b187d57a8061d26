#include <ethos/base/mpi.h>
#include <ethos/base/vector_kernels.h>
#include <ethos/postprocess/kinetic_energy.h>
#include <ethos/space/field_values.h>

namespace ethos {

namespace {
double integrate_square(const Space &space, ConstValues velocity, int degree) {
  const Field &field = space.velocity();
  const int components = space.components();
  const Vector local_velocity = field.expand(velocity, components);
  CellMap map(space.mesh(), cell_quadrature(space.mesh().shape(), degree));
  const FieldValues shapes(field, map);
  const int n = shapes.size();
  Vector table;
  for (int i = 0; i < n; ++i)
    for (int q = 0; q < map.size(); ++q)
      table.push_back(shapes.shape(q, i));
  Vector nodal(std::size_t(n) * components);
  Vector at_points(std::size_t(components) * map.size());
  double total = 0;
  for (int cell = 0; cell < space.mesh().n_cells(); ++cell) {
    map.reinit(cell);
    for (int i = 0; i < n; ++i)
      std::copy_n(&local_velocity[std::size_t(field.nodes(cell)[i]) * components], components,
                  &nodal[std::size_t(i) * components]);
    set_zero(at_points);
    add_transposed_product(nodal.data(), table.data(), n, components, map.size(), at_points.data());
    for (int c = 0, k = 0; c < components; ++c)
      for (int q = 0; q < map.size(); ++q, ++k)
        total += map.weight(q) * at_points[k] * at_points[k];
  }
  return mpi::sum(total);
}
} // namespace

double kinetic_energy(const FlowOperator &flow, ConstValues velocity) {
  const Space &space = flow.space();
  if (const int degree = 2 * space.degree() + 1; degree > space.quadrature_degree())
    return integrate_square(space, velocity, degree) / 2;
  return flow.kernels().square_integral(velocity) / 2;
}

} // namespace ethos
