#include <ethos/assembled/inlet_profile.h>
#include <ethos/base/text.h>
#include <ethos/flow/coarse_start.h>
#include <ethos/flow/linear_flow.h>
#include <ethos/flow/navier_stokes.h>
#include <ethos/space/rigid_motions.h>

namespace ethos {

Problem::Problem(const Space &space, const Settings &settings)
    : space(space), settings(settings), scalars(space.velocity(), settings.scalars),
      model(space, settings.flow, scalars), inlet_profiles(ethos::inlet_profiles(space)),
      data(space, settings, scalars, inlet_profiles),
      flow(space, settings.flow.equations != Equations::stokes,
           settings.linear.back_end == BackEnd::deal_ii ? make_deal_ii_system(space, settings)
                                                        : nullptr),
      scales(space, model.at_rest()), given_equations(model.at_rest()) {
  if (model.at_rest().drag().is_zero() && !flow.has_added_terms() && settings.time.is_steady())
    refuse_free_motions(space, settings.file);
  if (flow.has_added_terms() && settings.linear.method == LinearMethod::minres &&
      !flow.system()->added().are_symmetric)
    throw InputError(settings.linear.method_label +
                     ": MINRES needs a symmetric system, and the registered terms are not; choose "
                     "'GMRES' or 'auto'");
  if (settings.linear.balanced && space.has_symmetric_stress())
    throw InputError(settings.file + ": balanced stopping needs the gradient form of the stress, "
                                     "which a curved slip wall rules out");
  set_given_equations();
}

void Problem::update(bool rebalances) {
  model.update();
  const auto changes = [](const BoundarySettings &boundary) { return boundary.value.uses("t"); };
  if (!rebalances)
    data.update_loads(space, settings.flow);
  else if (settings.flow.body_force.uses_more_than_place() ||
           std::any_of(settings.boundaries.begin(), settings.boundaries.end(), changes))
    data = FlowData(space, settings, scalars, inlet_profiles);
  set_given_equations();
}

void Problem::set_given_equations() {
  const std::shared_ptr<const Vector> wind = given_equations.wind;
  given_equations = model.at_rest();
  given_equations.wind = wind;
  if (settings.flow.equations == Equations::oseen && settings.flow.wind &&
      (!wind || settings.flow.wind.uses("t")))
    given_equations.wind = std::make_shared<Vector>(
        space.velocity().expand(space.interpolate(settings.flow.wind), space.dim()));
  std::copy(data.force.begin(), data.force.end(),
            &given_equations.coefficients[coefficient::force]);
}

Vector Problem::boundary_state() const {
  Vector x(space.size());
  data.boundary_values.impose(x);
  return x;
}

Linearisation Problem::about(ConstValues x, double viscosity, bool newton) const {
  Linearisation equations = model.about(x, viscosity, newton);
  if (settings.flow.equations != Equations::navier_stokes && !needs_wind()) {
    equations.wind = given_equations.wind;
    equations.newton = false;
  }
  std::copy(data.force.begin(), data.force.end(), &equations.coefficients[coefficient::force]);
  if (equations.newton && equations.stabilisation.streamline) {
    const std::array<PointValues, 3> residual = flow.kernels().strong_residual(equations, x);
    std::copy(residual.begin(), residual.end(),
              &equations.coefficients[coefficient::state_residual]);
  }
  return equations;
}

Vector Problem::residual(const Linearisation &coefficients, ConstValues x) const {
  Vector result = flow.residual(coefficients, data.load, x);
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
  scale(space.pressure(x), settings.flow.density);
  return x;
}

FlowSolution solve_flow(const Problem &problem, SolveOptions options, Progress &progress) {
  const FlowSettings &flow = problem.settings.flow;
  CoarseStart coarser;
  if (!options.initial_guess && flow.equations == Equations::navier_stokes &&
      problem.settings.nonlinear.method == NonlinearMethod::automatic)
    coarser = start_from_coarser(problem, progress);
  if (coarser.guess)
    options.initial_guess = std::move(coarser.guess);
  const bool has_guess = options.initial_guess && !problem.needs_wind();
  FlowSolution solution{has_guess ? problem.from_physical(std::move(*options.initial_guess))
                                  : Vector(problem.space.size()),
                        problem.given_equations,
                        {}};

  problem.data.boundary_values.impose(solution.x);

  if (!flow.is_linear()) {
    solution.report =
        solve_navier_stokes(problem, solution.x, has_guess, options.on_step, progress);
    solution.coefficients = problem.about(solution.x, problem.model.at_rest().viscosity);
  } else
    solve_linear_flow(problem, options, has_guess, solution, progress);
  solution.report.total_iterations += coarser.iterations;
  problem.space.normalise_pressure(solution.x);

  if (const double share = problem.data.known_pressure.traction_round_off(); share > 1e-5)
    solution.report.warnings.push_back(
        format("The prescribed pressures differ so little that their round-off is %.0e of their "
               "differences; give them relative to their common level.",
               share));
  if (problem.flow.has_added_terms() && problem.settings.output.error_estimate)
    solution.report.warnings.emplace_back(
        "The error estimate leaves out the registered terms, so it need not fall with the error.");
  return solution;
}

} // namespace ethos
