#include <ethos/base/mpi.h>
#include <ethos/equations/drag_model.h>
#include <ethos/equations/model.h>
#include <ethos/equations/terms.h>

namespace ethos {

Model::Model(const Space &space, const FlowSettings &settings, const ScalarFields &scalars)
    : space_(space), settings_(settings), scalars_(scalars),
      viscosities_(space, settings, scalars), at_rest_{settings.viscosity} {
  set_drag(at_rest_, space, settings.drag, scalars, {}, false);
  at_rest_.rotation = settings.rotation;
  at_rest_.stabilisation = settings.stabilisation;
  at_rest_.is_conservative = settings.is_conservative;
  at_rest_.is_symmetric = space.has_symmetric_stress();
  if (!settings.viscosity_field)
    return;
  ViscosityModel::Samples samples = viscosities_.at_shear_rate(settings.rate_unit);
  at_rest_.viscosity = geometric_mean(samples.values);
  set_viscosities(at_rest_, std::move(samples));
}

void Model::update() {
  if (settings_.drag.uses_more_than_place())
    set_drag(at_rest_, space_, settings_.drag, scalars_, {}, false);
  if (settings_.is_newtonian() && settings_.viscosity_field.uses_more_than_place())
    at_rest_ = at_shear_rate(1);
}

void Model::set_viscosities(Linearisation &equations, ViscosityModel::Samples samples) const {
  const int n_points = space_.quadrature().size();
  equations.coefficients[coefficient::viscosity_ratio] =
      PointValues(std::move(samples.values), n_points).times(1 / at_rest_.viscosity);
  const bool has_slopes = mpi::any(!samples.slopes.empty());
  equations.coefficients[coefficient::viscosity_slope] =
      has_slopes ? PointValues(std::move(samples.slopes), n_points).times(1 / at_rest_.viscosity)
                 : 0;
  equations.typical_shear_rate = samples.typical_shear_rate;
  equations.thickens = samples.thickens;
}

Linearisation Model::at_shear_rate(double shear_rate) const {
  Linearisation equations = at_rest_;
  set_viscosities(equations, viscosities_.at_shear_rate(shear_rate));
  return equations;
}

void Model::shear(Linearisation &equations, const std::shared_ptr<const Vector> &velocity,
                  bool with_derivative, const ScalarFields *scalars) const {
  if (settings_.is_newtonian() &&
      (scalars == nullptr || !scalars->stand_in(settings_.viscosity_field)))
    return;
  with_derivative = with_derivative && !settings_.is_newtonian();
  set_viscosities(equations,
                  ViscosityModel(space_, settings_, scalars != nullptr ? *scalars : scalars_)
                      .in_flow(*velocity, with_derivative));
  equations.state = with_derivative ? velocity : nullptr;
}

void Model::drag(Linearisation &equations, const Vector &velocity, bool with_derivative,
                 const ScalarFields *scalars) const {
  const bool follows_flow = uses_flow(settings_.drag);
  if (follows_flow || (scalars != nullptr && scalars->stand_in(settings_.drag)))
    set_drag(equations, space_, settings_.drag, scalars != nullptr ? *scalars : scalars_,
             follows_flow ? PointFlow(space_, velocity) : PointFlow(),
             with_derivative && follows_flow);
}

PointValues Model::predicted_stress_shares(const Linearisation &equations, const Vector &before,
                                           const Linearisation &next,
                                           const Vector &velocity) const {
  CellMap map(space_.mesh(), space_.quadrature());
  const FieldValues shapes(space_.velocity(), map);
  Vector shares;
  for (int cell = 0; cell < space_.mesh().n_cells(); ++cell) {
    map.reinit(cell);
    for (int q = 0; q < map.size(); ++q) {
      const Mat<double, 3> was = plus_transposed(to_mat<3>(shapes.vector_gradient(before, q)));
      const Mat<double, 3> is = plus_transposed(to_mat<3>(shapes.vector_gradient(velocity, q)));
      const double change = equations.coefficients[coefficient::viscosity_slope].at(cell, q) *
                            (contract(was, is) - contract(was, was)) / 2;
      const double predicted =
          equations.viscosity_ratio().at(cell, q) + change * contract(was, is) / contract(is, is);
      const double share = predicted / next.viscosity_ratio().at(cell, q);
      shares.push_back(share < 1 ? std::max(share, 0.) : 1);
    }
  }
  return {std::move(shares), map.size()};
}

double Model::viscosity(const Linearisation &equations, const SolutionValues &solution,
                        int q) const {
  if (!settings_.viscosity_field)
    return equations.viscosity;
  // On a face, a point a little inside the cell sees the cell's side of a jump.
  const CellMap &map = solution.map();
  const Point place =
      map.point(q) + 1e-7 * (space_.mesh().bounding_box(map.cell()).centre() - map.point(q));
  return viscosities_.at(place, solution.velocity_shapes(), q,
                         shear_rate(to_mat<3>(solution.velocity_gradient(q))),
                         equations.typical_shear_rate) *
         equations.viscosity / at_rest_.viscosity;
}

Balance Model::balance(const Linearisation &equations, const SolutionValues &solution,
                       int q) const {
  Form form = equations.form();
  form.is_newton = form.has_viscosity_slope = form.has_viscosity_ratio = form.has_drag_slope =
      false;
  form.stabilisation = {};
  Known<double, 3> known{};
  known.viscosity = viscosity(equations, solution, q);
  known.inertia = equations.inertia;
  known.rotation = equations.rotation;
  if (const Point u = solution.velocity(q); form.has_drag)
    known.coefficients[coefficient::drag] = settings_.drag.unchecked(
        solution.map().point(q), scalars_.at(solution.velocity_shapes(), q, {u[0], u[1], u[2]}))[0];
  if (form.has_wind)
    known.wind = to_vec<3>(solution.velocity_shapes().vector(*equations.wind, q));
  const Tested<double, 3> tested = sum_of_terms(
      form, known,
      Unknowns<double, 3>{to_vec<3>(solution.velocity(q)), to_mat<3>(solution.velocity_gradient(q)),
                          solution.pressure(q)});
  const Point past =
      equations.past ? solution.velocity_shapes().vector(*equations.past, q) : Point();
  return {to_point(tested.source) - equations.inertia * past, to_tensor(tested.stress)};
}

} // namespace ethos
