#include <ethos/base/mpi.h>
#include <ethos/equations/point_flow.h>
#include <ethos/equations/viscous_term.h>
#include <ethos/space/field_values.h>

namespace ethos {

PointFlow::PointFlow(const Space &space, const Vector &velocity) {
  CellMap map(space.mesh(), space.quadrature());
  const FieldValues shapes(space.velocity(), map);
  for (int cell = 0; cell < space.mesh().n_cells(); ++cell) {
    map.reinit(cell);
    for (int q = 0; q < map.size(); ++q) {
      const Point u = shapes.vector(velocity, q);
      const double rate = shear_rate(to_mat<3>(shapes.vector_gradient(velocity, q)));
      samples_.push_back({u[0], u[1], u[2], rate});
      steps_ = {std::max(steps_[0], difference_step * length(u)),
                std::max(steps_[1], difference_step * rate)};
    }
  }
  mpi::max_each(steps_);
}

} // namespace ethos
