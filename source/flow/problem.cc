#include <ethos/base/text.h>
#include <ethos/equations/load.h>
#include <ethos/flow/linear_flow.h>
#include <ethos/flow/navier_stokes.h>

namespace ethos {

Problem::Problem(const Space &space, const Settings &settings)
    : space(space), settings(settings), flow(space, settings.flow.equations != Equations::stokes),
      scales(space, settings.flow.viscosity), known_pressure(space, settings.flow.body_force),
      body_load(ethos::body_load(space, settings.flow.body_force, known_pressure)),
      load(total_load(space, body_load, known_pressure)) {
  if (settings.flow.equations == Equations::oseen && settings.flow.wind)
    given_wind = flow.about(space.interpolate(settings.flow.wind), 1).wind;
}

Vector Problem::boundary_state() const {
  Vector x(space.size());
  space.constraints().impose(x);
  return x;
}

Vector Problem::residual(const Linearisation &coefficients, ConstValues x) const {
  Vector result = flow.residual(coefficients, load, x);
  scales.make_consistent(result);
  return result;
}

Vector Problem::with_known_pressure(Vector x) const {
  known_pressure.add_to(x, 1);
  return x;
}

FlowSolution solve_flow(const Problem &problem, SolveOptions options, Progress &progress) {
  const FlowSettings &flow = problem.settings.flow;
  const bool needs_wind = flow.equations == Equations::oseen && !problem.given_wind;
  const bool has_guess = options.initial_guess && !needs_wind;
  FlowSolution solution{has_guess ? std::move(*options.initial_guess)
                                  : Vector(problem.space.size()),
                        {flow.viscosity, problem.given_wind},
                        {}};
  if (has_guess)
    problem.known_pressure.add_to(solution.x, -1);
  problem.space.constraints().impose(solution.x);

  if (flow.equations == Equations::navier_stokes) {
    solution.report =
        solve_navier_stokes(problem, solution.x, has_guess, options.on_step, progress);
    solution.coefficients = problem.flow.about(solution.x, flow.viscosity);
  } else
    solve_linear_flow(problem, options, has_guess, solution, progress);
  problem.space.normalise_pressure(solution.x);

  if (const double share = problem.known_pressure.traction_round_off(); share > 1e-5)
    solution.report.warnings.push_back(
        format("The prescribed pressures differ so little that their round-off is %.0e of their "
               "differences; give them relative to their common level.",
               share));
  return solution;
}

} // namespace ethos
