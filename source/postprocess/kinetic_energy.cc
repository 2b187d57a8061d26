#include <ethos/base/mpi.h>
#include <ethos/base/vector_kernels.h>
#include <ethos/postprocess/kinetic_energy.h>
#include <ethos/space/field_values.h>

namespace ethos {

KineticEnergy kinetic_energy(const Space &space, const Vector &local_velocity) {
  const Field &field = space.velocity();
  const int dim = space.dim();
  CellMap map(space.mesh(),
              cell_quadrature(space.mesh().shape(), 2 * field.element().degree() + 1));
  const FieldValues shapes(field, map);
  const int n = shapes.size();
  Vector table;
  for (int i = 0; i < n; ++i)
    for (int q = 0; q < map.size(); ++q)
      table.push_back(shapes.shape(q, i));
  Vector nodal(std::size_t(n) * dim);
  Vector at_points(std::size_t(dim) * map.size());
  double total = 0;
  double volume = 0;
  for (int cell = 0; cell < space.mesh().n_cells(); ++cell) {
    map.reinit(cell);
    volume += map.total_weight();
    for (int i = 0; i < n; ++i)
      std::copy_n(&local_velocity[std::size_t(field.nodes(cell)[i]) * dim], dim,
                  &nodal[std::size_t(i) * dim]);
    set_zero(at_points);
    add_transposed_product(nodal.data(), table.data(), n, dim, map.size(), at_points.data());
    for (int c = 0, k = 0; c < dim; ++c)
      for (int q = 0; q < map.size(); ++q, ++k)
        total += map.weight(q) * at_points[k] * at_points[k];
  }
  return {mpi::sum(total) / 2, mpi::sum(volume)};
}

} // namespace ethos
