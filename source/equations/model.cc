#include <ethos/base/mpi.h>
#include <ethos/base/text.h>
#include <ethos/equations/model.h>
#include <ethos/equations/terms.h>

namespace ethos {

namespace {
PointValues sample_drag(const Space &space, const Expression &drag) {
  if (!drag)
    return 0;
  const auto checked = [&](const Point &point) {
    const double value = drag.scalar(point);
    if (value < 0)
      throw InputError(drag.label() + ": must not be negative, but is " + shortest(value) +
                       (drag.is_constant() ? "" : " at " + to_text(point, space.dim())));
    return value;
  };
  if (drag.is_constant())
    return checked({});
  CellMap map(space.mesh(), space.quadrature());
  Vector values;
  mpi::agree([&] {
    for (int cell = 0; cell < space.mesh().n_cells(); ++cell) {
      map.select(cell);
      for (int q = 0; q < map.size(); ++q)
        values.push_back(checked(map.point(q)));
    }
  });
  return max_norm(values) > 0 ? PointValues(std::move(values), map.size()) : 0;
}
} // namespace

Model::Model(const Space &space, const FlowSettings &settings)
    : space_(space), settings_(settings), at_rest_{settings.viscosity} {
  at_rest_.coefficients[coefficient::drag] = sample_drag(space, settings.drag);
  at_rest_.stabilisation = settings.stabilisation;
}

Linearisation Model::about(ConstValues x, double viscosity, bool newton) const {
  Linearisation equations = at_rest_;
  equations.viscosity = viscosity;
  equations.wind =
      std::make_shared<Vector>(space_.velocity().expand(space_.velocity_of(x), space_.dim()));
  equations.newton = newton;
  return equations;
}

Balance Model::balance(const Linearisation &equations, const SolutionValues &solution,
                       int q) const {
  Form form = equations.form();
  form.is_newton = false;
  form.stabilisation = {};
  Known<double, 3> known{};
  known.viscosity = equations.viscosity;
  if (form.has_drag)
    known.coefficients[coefficient::drag] = settings_.drag.unchecked(solution.map().point(q))[0];
  if (form.has_wind)
    known.wind = to_vec<3>(solution.velocity_shapes().vector(*equations.wind, q));
  const Tested<double, 3> tested = sum_of_terms(
      form, known,
      Unknowns<double, 3>{to_vec<3>(solution.velocity(q)), to_mat<3>(solution.velocity_gradient(q)),
                          solution.pressure(q)});
  return {to_point(tested.source),
          {to_point(tested.stress[0]), to_point(tested.stress[1]), to_point(tested.stress[2])}};
}

} // namespace ethos
