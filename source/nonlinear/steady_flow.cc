#include <ethos/base/resources.h>
#include <ethos/base/text.h>
#include <ethos/flow/flow_test.h>
#include <ethos/flow/linear_flow.h>
#include <ethos/nonlinear/advice.h>
#include <ethos/nonlinear/coarse_start.h>
#include <ethos/nonlinear/newton.h>
#include <ethos/nonlinear/steady_flow.h>
#include <ethos/nonlinear/stokes_start.h>

namespace ethos {

namespace {
/// Newton's loop on the flow alone. Beside the flow's own test, the residual must fall by the
/// tolerance from that of the boundary values.
class FlowIteration {
public:
  /// Unless x holds a guess, Stokes flow comes first.
  FlowIteration(Problem &problem, LinearSolver &linear, Vector x, bool has_guess, double tolerance,
                NewtonOptions options, Progress &progress)
      : problem_(problem), progress_(progress), system_(problem),
        solver_(system_, 0, &linear, [this, tolerance](ConstValues state, ConstValues residual) {
          Verdict verdict = test_flow(problem_, state, residual, tolerance);
          verdict.require(verdict.size, tolerance * reference(), verdict.round_off,
                          "it is above the tolerance");
          return verdict;
        }) {
    if (!has_guess) {
      start_from_stokes(problem, linear, x);
      progress.note(format("Stokes start      %d iterations", linear.total_iterations()));
    }
    Linearisation equations = problem.about(problem.boundary_state());
    if (!problem.settings.flow.has_linear_medium()) {
      // The boundary values alone would shear the cells at the wall and no other.
      equations.coefficients = problem.about(x).coefficients;
      problem.scales.follow(equations);
    }
    unsolved_ = problem.residual(equations, problem.boundary_state());
    options.reference = [this] { return reference(); };
    // No iteration takes a guess all the way to zero.
    newton_.emplace(solver_, system_.state(reference() == 0 ? problem.boundary_state() : x),
                    std::move(options), progress);
  }

  Newton &newton() { return *newton_; }

  /// Picard's method, then Newton's; failing that, with less convection at first; and last in
  /// pseudo-time.
  void solve_by_any_means(bool has_guess) {
    Newton &newton = *newton_;
    State anchor = newton.state();
    if (has_guess && (converge(false) || newton.is_spent()))
      return;
    if (has_guess)
      newton.move_to(anchor);
    const double speed = max_norm(anchor["velocity"]);
    Homotopy homotopy(
        problem_.settings.flow.equations == Equations::navier_stokes ? reynolds_number(speed) : 0);
    for (;;) {
      const double share = newton.convection();
      const bool is_solved = converge(homotopy.reached() == 0);
      if (share == 1 ? is_solved || newton.is_spent() : !is_solved && newton.is_spent())
        break;
      anchor = is_solved ? newton.state() : anchor;
      const std::optional<double> next =
          is_solved ? homotopy.after_success(share) : homotopy.after_failure(share);
      if (!next)
        break;
      progress_.note(format("Continuing with %.3g%% of the convection: %s", 100 * *next,
                            is_solved ? "the last share is solved"
                                      : "Newton's method did not converge from where it started"));
      newton.move_to(anchor, *next);
    }
    if (newton.convection() < 1)
      newton.move_to(anchor);
    reached = homotopy.reached();
    const double inertia = first_inertia(problem_.space, max_norm(newton.state()["velocity"]), 0);
    PseudoTime pseudo_time(inertia, inertia);
    FullSteps full_steps;
    if (newton.run(reached > 0 ? static_cast<Strategy &>(pseudo_time) : full_steps))
      return;
    if (solver_.norm(system_.residual(anchor).values) < newton.size())
      newton.move_to(anchor);
    progress_.note(
        format("Ending at the best state, whose residual is %.2e", newton.size() / reference()));
  }

  double reached = 0; ///< the share of the convection that the homotopy has solved

private:
  double reference() const { return problem_.scales.norm(unsolved_); }

  double reynolds_number(double speed) const {
    double least = infinity;
    for (int cell = 0; cell < problem_.space.mesh().n_cells(); ++cell)
      least = std::min(least, problem_.scales.viscosity(cell));
    return speed * problem_.space.mesh().bounding_box().diameter() / mpi::min(least);
  }

  /// False once Newton's method shows that it is too far from the solution.
  bool converge(bool picard_first) {
    Newton &newton = *newton_;
    const double target = newton.convection() < 1 ? 1e-3 * newton.size() : 0;
    const auto run = [&](Strategy &&strategy) {
      return newton.run(strategy, target / newton.size());
    };
    const bool is_newtonian = problem_.settings.flow.is_newtonian();
    // Picard's method overshoots for a fluid that thickens.
    const bool thickens = !is_newtonian && problem_.about(newton.state().flow()).thickens;
    if (picard_first && !thickens && problem_.settings.flow.equations == Equations::navier_stokes &&
        run(Picard(problem_.space.velocity_size())))
      return true;
    return is_newtonian || thickens ? run(LineSearch(true)) : run(FullSteps(true));
  }

  Problem &problem_;
  Progress &progress_;
  System system_;
  SystemSolver solver_;
  Vector unsolved_; ///< the residual of the boundary values
  std::optional<Newton> newton_;
};

void solve_nonlinear(Problem &problem, LinearSolver &linear, const SolveOptions &options,
                     bool has_guess, FlowSolution &solution, Progress &progress) {
  const NonlinearSettings &settings = problem.settings.nonlinear;
  NewtonOptions own{settings.maximum_steps, settings.method == NonlinearMethod::automatic,
                    problem.settings.linear.tolerance};
  own.on_step = [&](const State &state) { options.on_step(state.flow()); };
  FlowIteration iteration(problem, linear, std::move(solution.x), has_guess, settings.tolerance,
                          own, progress);
  Newton &newton = iteration.newton();
  if (settings.method == NonlinearMethod::automatic)
    iteration.solve_by_any_means(has_guess);
  else
    run_named(newton, settings.method);
  solution.x = newton.state().values;
  solution.coefficients = problem.about(solution.x);
  FlowReport &report = solution.report = newton.report("The nonlinear iteration");
  if (!report.converged && iteration.reached > 0)
    report.advice +=
        format(" Continuation solved %.3g%% of the convection.", 100 * iteration.reached);
  if (!report.converged && newton.is_wandering())
    report.advice += steady_advice(problem, solution.coefficients);
}

/// By Picard steps from Stokes flow, as in the paper, each with the default solver.
bool find_wind(Problem &problem, FlowSolution &solution, LinearSolver &last_solver,
               Progress &progress) {
  constexpr double tolerance = 1e-10;
  const Stopwatch watch;
  LinearSolver linear(problem.flow, problem.scales, {}, progress);
  FlowReport report = solve_linear_flow(problem, linear, solution.coefficients, solution.x,
                                        {tolerance}, 10 * tolerance);
  if (report.converged) {
    FlowIteration iteration(problem, linear, std::move(solution.x), true, tolerance,
                            {problem.settings.flow.picard_steps, false, tolerance}, progress);
    Picard picard;
    iteration.newton().run(picard);
    solution.x = iteration.newton().state().values;
    report = iteration.newton().report("Picard's method");
    report.converged = report.converged || report.linear.history.empty() ||
                       report.linear.converged || report.linear.true_residual < 1e-3;
  }
  solution.report.total_iterations = linear.total_iterations();
  if (!report.converged) {
    solution.report.linear = report.linear;
    solution.report.advice = "The wind was not found. " + report.advice +
                             " Refine the mesh, raise the viscosity, or give 'Flow/Wind'.";
    return false;
  }
  last_solver.inherit(linear);
  solution.coefficients = problem.about(solution.x);
  solution.report.preparation_seconds = watch.seconds();
  return true;
}

/// The paper's experiments name their preconditioner, and count iterations in the Euclidean norm.
/// That is kept as their first test, and as the measure of what MINRES leaves, wherever the units
/// let it see both momentum and mass.
bool uses_euclidean_norm(const Problem &problem, LinearMethod method) {
  constexpr double most_bias = 1000;
  const bool is_experiment =
      problem.settings.flow.equations == Equations::oseen &&
      problem.settings.linear.schur_complement.value != SchurComplement::automatic &&
      method == LinearMethod::gmres;
  if (!is_experiment && method != LinearMethod::minres)
    return false;
  const double bias = problem.scales.euclidean_bias();
  return bias < most_bias && bias > 1 / most_bias;
}

void solve_linear(Problem &problem, LinearSolver &solver, const SolveOptions &options,
                  bool has_guess, FlowSolution &solution, Progress &progress) {
  const LinearSettings &settings = problem.settings.linear;
  if (problem.needs_wind() && !find_wind(problem, solution, solver, progress))
    return;
  LinearGoal goal{settings.tolerance};
  Vector right_hand_side;
  if (has_guess || problem.needs_wind()) {
    goal.right_hand_side = right_hand_side =
        problem.residual(solution.coefficients, problem.boundary_state());
    goal.has_right_hand_side = true;
    // No iteration takes a guess all the way to zero.
    if (max_norm(right_hand_side) == 0)
      solution.x = problem.boundary_state();
  }
  goal.error_estimate = settings.balanced ? options.error_estimate : nullptr;
  goal.known_inf_sup = options.known_inf_sup;
  goal.is_euclidean = uses_euclidean_norm(problem, solver.describe().plan.method);
  FlowReport report = solve_linear_flow(problem, solver, solution.coefficients, solution.x, goal,
                                        settings.tolerance);
  solver.complete_inf_sup(report.linear);
  report.total_iterations = solution.report.total_iterations;
  report.preparation_seconds = solution.report.preparation_seconds;
  solution.report = std::move(report);
}
} // namespace

double first_inertia(const Space &space, double speed, double diffusivity) {
  const double diameter = space.mesh().bounding_box().diameter();
  return 10 * (speed + diffusivity / diameter) / diameter;
}

FlowSolution solve_flow(Problem &problem, SolveOptions options, Progress &progress) {
  CoarseStart coarser;
  if (!options.initial_guess && problem.settings.flow.equations == Equations::navier_stokes &&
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
  LinearSolver solver(problem.flow, problem.scales, problem.settings.linear, progress);
  (problem.is_linear() || problem.needs_wind() ? solve_linear : solve_nonlinear)(
      problem, solver, options, has_guess, solution, progress);
  solution.report.total_iterations += coarser.iterations;
  finish_steady_flow(problem, solver, solution);
  return solution;
}

void finish_steady_flow(const Problem &problem, const LinearSolver &solver,
                        FlowSolution &solution) {
  problem.space.normalise_pressure(solution.x);
  std::vector<std::string> &warnings = solution.report.warnings;
  const std::vector<std::string> solvers = solver.warnings();
  warnings.insert(warnings.begin(), solvers.begin(), solvers.end());
  solution.report.total_iterations += solver.total_iterations();
  if (const double share = problem.data.known_pressure.traction_round_off(); share > doubtful_above)
    warnings.push_back(
        format("The prescribed pressures differ so little that their round-off is %.0e of their "
               "differences; give them relative to their common level.",
               share));
  if (problem.flow.added().exist && problem.settings.output.error_estimate)
    warnings.emplace_back(
        "The error estimate leaves out the registered terms, so it need not fall with the error.");
}

} // namespace ethos
