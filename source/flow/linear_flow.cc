#include <ethos/base/resources.h>
#include <ethos/base/text.h>
#include <ethos/flow/linear_flow.h>
#include <ethos/flow/sound_solve.h>

namespace ethos {

namespace {
/// The paper's experiments name their preconditioner, and count iterations in the Euclidean norm.
/// That is kept as their first test, and as the measure of what MINRES leaves, wherever the units
/// let it see both momentum and mass.
bool uses_euclidean_norm(const Problem &problem, const LinearSolver &solver) {
  constexpr double most_bias = 1000;
  const LinearSettings &settings = problem.settings.linear;
  const bool is_experiment = problem.settings.flow.equations == Equations::oseen &&
                             settings.schur_complement.value != SchurComplement::automatic &&
                             solver.method() == LinearMethod::gmres;
  if (!is_experiment && solver.method() != LinearMethod::minres)
    return false;
  const double bias = problem.scales.euclidean_bias();
  return bias < most_bias && bias > 1 / most_bias;
}

/// Each step is solved with the default solver.
bool find_wind(const Problem &problem, FlowSolution &solution, LinearSolver &last_solver,
               Progress &progress) {
  constexpr double tolerance = 1e-10;
  const Stopwatch watch;
  LinearSolver solver(problem.flow, problem.scales, {}, progress);
  Linearisation coefficients = solution.coefficients;
  FlowReport &report = solution.report;
  double reference = 0;
  for (int step = 0; step <= problem.settings.flow.picard_steps; ++step) {
    const double size = problem.scales.norm(problem.residual(coefficients, solution.x));
    reference = step == 0 ? size : reference;
    const double relative = size > 0 ? size / reference : 1;
    const SoundSolve solved =
        solve_soundly(problem, solver, coefficients, solution.x,
                      {std::clamp(tolerance / relative, tolerance, 1e-3)}, 10 * tolerance);
    const std::string name = step == 0 ? "Stokes start" : format("Picard step %d", step);
    progress.note(format("%-16s residual %.2e, %d iterations", name.c_str(), relative,
                         solved.report.iterations()));
    coefficients = problem.about(solution.x, coefficients.viscosity);
    report.total_iterations = solver.total_iterations();
    if (!solved.report.converged) {
      report.linear = solved.report;
      report.advice = "The wind was not found. In its " + name + ", " + solved.failure +
                      ". Refine the mesh, raise the viscosity, or give 'Flow/Wind'.";
      return false;
    }
  }
  last_solver.inherit(solver);
  solution.coefficients = coefficients;
  report.preparation_seconds = watch.seconds();
  return true;
}
} // namespace

void solve_linear_flow(const Problem &problem, const SolveOptions &options, bool has_guess,
                       FlowSolution &solution, Progress &progress) {
  const LinearSettings &settings = problem.settings.linear;
  LinearSolver solver(problem.flow, problem.scales, settings, progress);
  const bool needs_wind = problem.needs_wind();
  if (needs_wind && !find_wind(problem, solution, solver, progress))
    return;

  LinearGoal goal{settings.tolerance};
  Vector right_hand_side;
  if (has_guess || needs_wind) {
    goal.right_hand_side = right_hand_side =
        problem.residual(solution.coefficients, problem.boundary_state());
    goal.has_right_hand_side = true;
    // No iteration takes a guess all the way to zero.
    if (max_norm(right_hand_side) == 0)
      solution.x = problem.boundary_state();
  }
  goal.error_estimate = settings.balanced ? options.error_estimate : nullptr;
  goal.known_inf_sup = options.known_inf_sup;
  goal.is_euclidean = uses_euclidean_norm(problem, solver);
  SoundSolve solved =
      solve_soundly(problem, solver, solution.coefficients, solution.x, goal, settings.tolerance);
  solver.complete_inf_sup(solved.report);

  FlowReport &report = solution.report;
  report.linear = solved.report;
  report.converged = solved.report.converged;
  report.total_iterations += solver.total_iterations();
  report.warnings = solver.warnings();
  if (report.converged) {
    report.warnings.insert(report.warnings.end(), solved.warnings.begin(), solved.warnings.end());
    return;
  }
  report.advice = solved.failure + ". ";
  report.advice[0] = static_cast<char>(std::toupper(report.advice[0]));
  if (!solver.broken_preconditioner().empty())
    report.advice += solver.broken_preconditioner();
  else if (solved.report.iterations() >= settings.maximum_iterations)
    report.advice +=
        "Raise 'Linear solver/Maximum iterations', or choose a stronger preconditioner.";
  else if (solved.is_at_round_off)
    report.advice += "That is round-off; raise 'Linear solver/Tolerance'.";
  else
    report.advice +=
        "It makes no more progress, though round-off is not the cause: the preconditioner fails on "
        "this problem, or the mesh is too coarse for a stable pressure.";
}

} // namespace ethos
