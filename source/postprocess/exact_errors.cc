#include <ethos/base/mpi.h>
#include <ethos/postprocess/exact_errors.h>
#include <ethos/space/solution_values.h>

namespace ethos {

namespace {
Quadrature error_quadrature(const Space &space) {
  return cell_quadrature(space.mesh().shape(), 2 * space.degree() + 3);
}

/// By central differences of fourth order, with a step that stays inside the cell.
Tensor exact_gradient(const Expression &field, const CellMap &map, int q, const Mesh &mesh) {
  const Point x = map.point(q);
  Tensor gradient;
  for (int d = 0; d < mesh.dim(); ++d) {
    Point step;
    step[d] = 1;
    step[d] = 2e-3 / length(map.to_reference(q, step));
    const auto difference = [&](double steps) {
      return field.unchecked(x + steps * step) - field.unchecked(x - steps * step);
    };
    const Point derivative = 1 / (12 * step[d]) * (8 * difference(1) - difference(2));
    for (int c = 0; c < mesh.components(); ++c)
      gradient[c][d] = derivative[c];
  }
  if (mesh.coordinates().is_axisymmetric)
    Coordinates::complete_gradient(map.curvature(q), field.unchecked(x), gradient);
  return gradient;
}
} // namespace

void check_exact_field(const Space &space, const Expression &field) {
  CellMap map(space.mesh(), error_quadrature(space));
  mpi::agree([&] {
    for (int cell = 0; field && cell < space.mesh().n_cells(); ++cell) {
      map.select(cell);
      for (int q = 0; q < map.size(); ++q)
        field(map.point(q));
    }
  });
}

ExactErrors exact_errors(const Space &space, const LocalSolution &local,
                         const OutputSettings &settings) {
  SolutionValues values(space, local, error_quadrature(space));
  const auto integrate = [&](const auto &integrand) {
    double total = 0;
    for (int cell = 0; cell < space.mesh().n_cells(); ++cell) {
      const CellMap &map = values.reinit(cell);
      for (int q = 0; q < map.size(); ++q)
        total += map.weight(q) * integrand(q);
    }
    return mpi::sum(total);
  };
  const auto square = [](const Point &a) { return inner(a, a); };
  ExactErrors errors;
  if (const Expression &exact = settings.exact_velocity) {
    errors.velocity_l2 = std::sqrt(integrate([&](int q) {
      return square(values.velocity(q) - exact.unchecked(values.map().point(q)));
    }));
    errors.velocity_h1 = std::sqrt(integrate([&](int q) {
      const Tensor a = values.velocity_gradient(q);
      const Tensor b = exact_gradient(exact, values.map(), q, space.mesh());
      return square(a[0] - b[0]) + square(a[1] - b[1]) + square(a[2] - b[2]);
    }));
  }
  if (const Expression &exact = settings.exact_pressure) {
    const auto difference = [&](int q) {
      return values.pressure(q) - exact.unchecked(values.map().point(q))[0];
    };
    const double offset =
        space.frame().enclosed ? integrate(difference) / integrate([](int) { return 1.; }) : 0;
    errors.pressure_l2 =
        std::sqrt(integrate([&](int q) { return std::pow(difference(q) - offset, 2); }));
  }
  return errors;
}

} // namespace ethos
