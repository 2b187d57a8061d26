#include <ethos/base/mpi.h>
#include <ethos/base/text.h>
#include <ethos/equations/drag_model.h>

namespace ethos {

void set_drag(Linearisation &equations, const Space &space, const Expression &drag,
              const ScalarFields &scalars, const PointFlow &flow, bool with_derivative) {
  const auto checked = [&](const Point &point, ConstValues variables) {
    const double value = drag.scalar(point, variables);
    if (value < 0)
      throw InputError(drag.label() + ": must not be negative, but is " + shortest(value) +
                       (drag.is_constant() ? "" : " at " + to_text(point, space.dim())));
    return value;
  };
  if (!drag || drag.is_constant()) {
    equations.coefficients[coefficient::drag] = drag ? checked({}, {}) : 0;
    return;
  }
  CellMap map(space.mesh(), space.quadrature());
  const FieldValues shapes(space.velocity(), map);
  const int n_slopes = with_derivative ? space.components() : 0;
  Vector values;
  std::array<Vector, 3> slopes;
  std::array<Vector, 3> velocities;
  mpi::agree([&] {
    for (int cell = 0; cell < space.mesh().n_cells(); ++cell) {
      map.select(cell);
      for (int q = 0; q < map.size(); ++q) {
        const std::size_t point = values.size();
        const Point place = map.point(q);
        const PointFlow::Sample u = flow[point];
        const Values variables = scalars.at(shapes, q, {u[0], u[1], u[2]});
        values.push_back(checked(place, variables));
        for (int c = 0; c < n_slopes; ++c) {
          velocities[c].push_back(u[c]);
          slopes[c].push_back(flow.derivative(point, c, [&](const PointFlow::Sample &moved) {
            std::copy_n(moved.begin(), 3, variables.begin());
            return drag.unchecked(place, variables)[0];
          }));
        }
      }
    }
  });
  equations.coefficients[coefficient::drag] =
      max_norm(values) > 0 ? PointValues(std::move(values), map.size()) : 0;
  equations.has_drag_slope = with_derivative;
  for (int c = 0; c < n_slopes; ++c) {
    equations.coefficients[coefficient::drag_slope + c] = {std::move(slopes[c]), map.size()};
    equations.coefficients[coefficient::dragged_velocity + c] = {std::move(velocities[c]),
                                                                 map.size()};
  }
}

} // namespace ethos
