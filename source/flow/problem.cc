#include <ethos/base/resources.h>
#include <ethos/base/text.h>
#include <ethos/flow/linear_solver.h>
#include <ethos/flow/navier_stokes.h>
#include <ethos/flow/problem.h>
#include <ethos/operators/load.h>

namespace ethos {

Problem::Problem(const Space &space, const Settings &settings)
    : space(space), settings(settings), flow(space, settings.flow.equations != Equations::stokes),
      body_load(ethos::body_load(space, settings.flow.body_force)),
      load(total_load(space, body_load)) {
  if (settings.flow.equations == Equations::oseen && settings.flow.wind)
    given_wind = flow.about(space.interpolate(settings.flow.wind), 1).wind;
}

Vector Problem::boundary_state() const {
  Vector x(space.size());
  space.constraints().impose(x);
  return x;
}

namespace {
std::string linear_advice(const LinearReport &report, const LinearSettings &settings) {
  const std::string outcome =
      format("%s did not converge: after %d iterations the residual is %.1e of the initial one, "
             "and the tolerance is %g. ",
             report.method == "direct" ? "The direct solve" : report.method.c_str(),
             report.iterations(), report.history.back() / report.history[0], settings.tolerance);
  if (report.iterations() >= settings.maximum_iterations)
    return outcome +
           "Raise 'Linear solver/Maximum iterations', or choose a stronger preconditioner.";
  return outcome + "It makes no more progress: the tolerance may be below round-off, or the mesh "
                   "too coarse for a stable pressure.";
}

/// Stokes or Oseen, from the state in solution.x.
void solve_linear(const Problem &problem, const SolveOptions &options, bool is_boundary_state,
                  FlowSolution &solution, LinearSolver &solver) {
  const LinearSettings &settings = problem.settings.linear;
  const Linearisation &coefficients = solution.coefficients;
  Vector residual = problem.residual(coefficients, solution.x);
  const Vector right_hand_side =
      is_boundary_state ? Vector() : problem.residual(coefficients, problem.boundary_state());
  const double size = norm(is_boundary_state ? residual : right_hand_side);

  LinearReport &report = solution.report.linear;
  report =
      solver.solve(coefficients, std::move(residual), solution.x,
                   {settings.tolerance, right_hand_side, !is_boundary_state,
                    settings.balanced ? options.error_estimate : nullptr, options.known_inf_sup});
  report.true_residual = norm(problem.residual(coefficients, solution.x)) / (size > 0 ? size : 1);
  // MINRES only updates its residual norm, which loses touch with a singular system's true one.
  if (!report.stopped_balanced &&
      !(report.true_residual <= std::max(1e-6, 1e4 * settings.tolerance)) &&
      report.method == "MINRES")
    report.converged = false;
  solution.report.converged = report.converged;
  if (!report.converged)
    solution.report.advice = linear_advice(report, settings);
}

/// The paper's wind: the Stokes flow, then Picard steps, each solved with the default solver.
bool find_wind(const Problem &problem, FlowSolution &solution, LinearSolver &last_solver,
               Progress &progress) {
  const Stopwatch watch;
  LinearSolver solver(problem.flow, {}, progress);
  Linearisation coefficients = solution.coefficients;
  Vector &x = solution.x;
  double reference = 0;
  for (int step = 0; step <= problem.settings.flow.picard_steps; ++step) {
    Vector residual = problem.residual(coefficients, x);
    const double size = norm(residual);
    reference = step == 0 ? size : reference;
    const double tolerance = std::min(1e-3, 1e-10 * reference / std::max(size, 1e-300));
    const LinearReport report =
        solver.solve(coefficients, std::move(residual), x, {std::max(tolerance, 1e-10)});
    progress.note(format("%-16s residual %.2e, %d iterations",
                         step == 0 ? "Stokes start" : format("Picard step %d", step).c_str(), size,
                         report.iterations()));
    coefficients = problem.flow.about(x, coefficients.viscosity);
    if (!report.converged) {
      solution.report.linear = report;
      solution.report.advice = "The Picard steps that compute the wind did not converge. Refine "
                               "the mesh, raise the viscosity, or give 'Flow/Wind'.";
      return false;
    }
  }
  last_solver.inherit(solver);
  solution.coefficients = coefficients;
  solution.report.preparation_seconds = watch.seconds();
  return true;
}
} // namespace

FlowSolution solve_flow(const Problem &problem, SolveOptions options, Progress &progress) {
  const FlowSettings &flow = problem.settings.flow;
  const bool needs_wind = flow.equations == Equations::oseen && !problem.given_wind;
  const bool has_guess = options.initial_guess && !needs_wind;
  FlowSolution solution{has_guess ? std::move(*options.initial_guess)
                                  : Vector(problem.space.size()),
                        {flow.viscosity, problem.given_wind},
                        {}};
  problem.space.constraints().impose(solution.x);

  if (flow.equations == Equations::navier_stokes) {
    solution.report =
        solve_navier_stokes(problem, solution.x, has_guess, options.on_step, progress);
    solution.coefficients = problem.flow.about(solution.x, flow.viscosity);
  } else if (LinearSolver solver(problem.flow, problem.settings.linear, progress);
             !needs_wind || find_wind(problem, solution, solver, progress))
    solve_linear(problem, options, !has_guess && !needs_wind, solution, solver);
  problem.space.normalise_pressure(solution.x);
  return solution;
}

} // namespace ethos
