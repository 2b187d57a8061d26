#include <ethos/assembled/inlet_profile.h>
#include <ethos/base/error.h>
#include <ethos/base/mpi.h>
#include <ethos/base/text.h>
#include <ethos/equations/coarse_cells.h>
#include <ethos/flow/problem.h>
#include <ethos/space/rigid_motions.h>

namespace ethos {

namespace {
FlowOperator make_operator(const Space &space, const Settings &settings,
                           const Linearisation &at_rest) {
  const std::shared_ptr<FlowBackEnd> back_end =
      settings.linear.back_end == BackEnd::deal_ii ? deal_ii_back_end(space, settings) : nullptr;
  FreeRotations rotations;
  if (at_rest.drag().is_zero() && !(back_end && back_end->added().exist) &&
      settings.time.is_steady())
    rotations.velocities = free_rotations(space, settings.file);
  // So stiff that the torque which the mesh leaves of balanced forces turns nothing.
  rotations.drag = 1e4 * at_rest.viscosity / std::pow(space.mesh().bounding_box().diameter(), 2);
  return {space, settings.flow.equations != Equations::stokes, back_end, std::move(rotations)};
}
} // namespace

Problem::Problem(const Space &space, const Settings &settings)
    : space(space), settings(settings), scalars(space, settings),
      model(space, settings.flow, scalars),
      data(space, settings, scalars, InletProfiles(space, settings, model.at_rest().viscosity)),
      flow(make_operator(space, settings, model.at_rest())), scales(space, model.at_rest()),
      given_equations(model.at_rest()) {
  flow.low_rank().pressures(Vector(space.velocity_size())); // which refuses a negative resistance
  if (!scalars.stand_in(settings.flow.body_force))
    refuse_torque();
  if (settings.linear.method == LinearMethod::minres && !flow.added().are_symmetric)
    throw InputError(settings.linear.method_label +
                     ": MINRES needs a symmetric system, and the registered terms are not; choose "
                     "'GMRES' or 'auto'");
  if (settings.linear.balanced && space.has_symmetric_stress())
    throw InputError(settings.file + ": balanced stopping needs the gradient form of the stress, "
                                     "which a curved slip wall rules out");
  set_given_equations();
}

void Problem::refuse_torque() const {
  for (const Vector &rotation : flow.free_rotations().velocities) {
    const Vector &load = data.loads.total;
    Vector totals(2); // the torque, and what it would be if all forces turned one way
    for (std::size_t i = 0; i < load.size(); i += space.components()) {
      const Point velocity = load_point(&rotation[i], space.components());
      const Point force = load_point(&load[i], space.components());
      add(totals, 1, std::array{inner(velocity, force), length(velocity) * length(force)});
    }
    mpi::sum_each(totals);
    if (std::abs(totals[0]) > 1e-3 * totals[1])
      throw InputError(
          settings.file +
          ": the forces have a torque, and the walls leave a rigid rotation free, so there is no "
          "steady flow; give some boundary the type 'no slip' or 'velocity', or solve in time");
  }
}

void Problem::update() {
  model.update();
  bool velocities_change = false;
  bool forces_change = settings.flow.body_force.uses_more_than_place();
  for (const BoundarySettings &boundary : settings.boundaries)
    (is_natural(boundary.type) ? forces_change : velocities_change) |=
        boundary.value.uses("t") || boundary.type == BoundaryType::windkessel;
  if (velocities_change)
    data.update_velocities();
  if (forces_change)
    data.update_forces(scalars);
  set_given_equations();
}

void Problem::update_loads() {
  model.update();
  data.loads = data.loads_for(scalars);
  refuse_torque();
  set_given_equations();
}

void Problem::set_given_equations() {
  const std::shared_ptr<const Vector> wind = given_equations.wind;
  given_equations = model.at_rest();
  given_equations.wind = wind;
  if (settings.flow.equations == Equations::oseen && settings.flow.wind &&
      (!wind || settings.flow.wind.uses("t")))
    given_equations.wind = std::make_shared<Vector>(
        space.velocity().expand(space.interpolate(settings.flow.wind), space.components()));
  drop_idle_stabilisation(space, given_equations);
  data.loads.give_force_to(given_equations);
}

Vector Problem::boundary_state() const {
  Vector x(space.size());
  data.boundary_values.impose(x);
  return x;
}

Linearisation Problem::about(ConstValues x, bool newton, const Loads &loads, double convection,
                             const ScalarFields *others) const {
  Linearisation equations = model.at_rest();
  const auto velocity =
      std::make_shared<Vector>(space.velocity().expand(space.velocity_of(x), space.components()));
  model.shear(equations, velocity, newton, others);
  model.drag(equations, *velocity, newton, others);
  const bool is_own_wind = settings.flow.equations == Equations::navier_stokes || needs_wind();
  equations.wind = is_own_wind ? velocity : given_equations.wind;
  equations.newton = newton && is_own_wind;
  if (convection != 1) {
    // The viscosity's derivative is taken at the same vector, and has it twice as a factor.
    scale(*velocity, convection);
    PointValues &slopes = equations.coefficients[coefficient::viscosity_slope];
    slopes = slopes.times(1 / (convection * convection));
  }
  if (!flow.added().are_linear)
    equations.added_state = std::make_shared<Vector>(x.begin(), x.begin() + space.velocity_size());
  drop_idle_stabilisation(space, equations);
  loads.give_force_to(equations);
  if (equations.newton && equations.stabilisation.streamline) {
    const std::array<PointValues, 3> residual = flow.kernels().strong_residual(equations, x);
    for (int c = 0; c < space.components(); ++c)
      equations.coefficients[coefficient::state_residual + c] = residual[c].times(convection);
  }
  return equations;
}

Vector Problem::residual(const Linearisation &equations, ConstValues x, const Loads &loads) const {
  Vector result = flow.residual(equations, loads.total, x);
  if (!data.step_load.empty()) {
    add(space.velocity(result), 1, data.step_load);
    space.constraints().clear(result);
  }
  scales.make_consistent(result);
  return result;
}

Vector Problem::from_physical(Vector x) const {
  scale(space.pressure(x), 1 / settings.flow.density);
  data.known_pressure.add_to(x, -1);
  return x;
}

Vector Problem::physical(Vector x) const {
  data.known_pressure.add_to(x, 1);
  for (double &value : space.frame().continuous(space.pressure(x)))
    value += data.loads.level;
  scale(space.pressure(x), settings.flow.density);
  return x;
}

LocalSolution Problem::local_physical(Vector x) const {
  auto fine =
      data.loads.fine_pressure ? std::make_shared<Vector>(*data.loads.fine_pressure) : nullptr;
  if (const CentrifugalPressure &centrifugal = data.known_pressure.centrifugal()) {
    fine = fine ? fine : std::make_shared<Vector>();
    centrifugal.add_between_nodes(*fine);
  }
  if (fine)
    scale(*fine, settings.flow.density);
  return {space, physical(std::move(x)), fine};
}

} // namespace ethos
