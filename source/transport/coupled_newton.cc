#include <ethos/base/error.h>
#include <ethos/base/text.h>
#include <ethos/flow/sound_solve.h>
#include <ethos/transport/coupled_newton.h>
#include <ethos/transport/coupled_system.h>

#include <algorithm>

namespace ethos {

namespace {
/// The first pseudo-time step moves the fluid by this share of the domain.
constexpr double first_travel = 0.1;
/// Of the residual: the error of the linear prediction that a step aims at, and that at which it is
/// taken back.
constexpr double wanted_nonlinearity = 0.3;
constexpr double most_nonlinearity = 1.5;
constexpr double most_speed_up = 10;
constexpr double retreat = 4;

struct Outcome {
  Verdict verdict;
  bool converged = false;
  NonlinearReport record;
};

/// A step that leaves the range in which the user's expressions hold has no residual.
Vector try_residual(CoupledSystem &system, const Vector &z) {
  try {
    return system.residual(z);
  } catch (const InputError &) {
    return Vector(z.size(), NAN);
  }
}

/// `inertia` is that of the first pseudo-time step, and `first_retreat` what it becomes if it is 0
/// and a step fails.
Outcome iterate(CoupledSystem &system, double inertia, double first_retreat, int most_steps,
                const std::function<void(const std::string &)> &on_step) {
  Outcome outcome;
  NonlinearReport &record = outcome.record;
  double useful = 0.05;
  for (double last_excess = infinity;;) {
    system.residual(system.state(), false);
    system.rebalance();
    const Vector z = system.state();
    const Vector r = system.residual(z);
    system.linearise(inertia);
    const double size = system.norm(r);
    record.history.push_back(size);
    outcome.verdict = system.judge(r);
    const double excess = outcome.verdict.excess;
    outcome.converged =
        excess <= 1 || (outcome.verdict.lenient_excess <= 1 && !(excess < 0.5 * last_excess));
    if (outcome.converged || record.steps() >= most_steps || !std::isfinite(size))
      break;
    last_excess = excess;

    Vector direction(z.size());
    const IterationResult solved =
        system.solve(z, r, std::clamp(std::max(useful, 0.3 / excess), 1e-4, 0.1), direction);
    Vector next = z;
    add(next, 1, direction);
    Vector surprise = try_residual(system, next);
    const double contraction = system.norm(surprise) / size;
    add(surprise, -1, system.inertia_times(direction));
    const double nonlinearity = system.norm(surprise) / size;
    const bool is_taken = nonlinearity < most_nonlinearity && solved.history.back() < 0.5 * size;
    record.methods.emplace_back(inertia > 0 ? "pseudo-time" : "Newton");
    record.linear_iterations.push_back(solved.iterations());
    record.viscosities.push_back(system.viscosity());
    if (!is_taken)
      system.residual(z);
    on_step(format("Step %3d  residual %.2e, %d iterations", record.steps(), size,
                   solved.iterations()) +
            (inertia > 0 ? format(", pseudo-time step %.3g", 1 / inertia) : "") +
            (is_taken ? "" : ", taken back"));
    useful = is_taken ? std::min(0.05, contraction * contraction / 2) : 0.05;
    if (!is_taken)
      inertia = inertia > 0 ? retreat * inertia : first_retreat;
    else
      inertia *= std::clamp(nonlinearity / wanted_nonlinearity, 1 / most_speed_up, 2.);
  }
  return outcome;
}

/// The rate at which the flow and diffusion cross the domain.
double crossing_rate(const Transport &transport, const std::vector<int> &scalars, double speed) {
  const double diameter = transport.problem().space.mesh().bounding_box().diameter();
  double diffusivity = 0;
  for (const int k : scalars)
    diffusivity = std::max(diffusivity, transport[k].settings.diffusivity);
  return speed / diameter + diffusivity / (diameter * diameter);
}

/// A constant that is not among the boundary values, such as 0 for 300 K, would drive a flow of its
/// own.
void centre_first_guess(Transport::Scalar &scalar) {
  const Bounds &values = scalar.scheme->boundary_values;
  const Bounds &initial = scalar.initial_values;
  if (initial.lower == initial.upper && values.lower <= values.upper &&
      !(initial.lower > values.lower && initial.lower < values.upper))
    std::fill(scalar.unknowns().begin(), scalar.unknowns().end(),
              (values.lower + values.upper) / 2);
}

/// A rough flow for the scalars as they are, and the inertia of the first step from there.
double start_flow(Transport &transport, CoupledSystem &system, Vector &x) {
  Problem &problem = transport.problem();
  problem.update();
  Linearisation equations = problem.given_equations;
  problem.scales = ResidualScales(problem.space, equations);
  const auto solve = [&] {
    x = problem.boundary_state();
    solve_soundly(problem, system.flow_solver(), equations, x, {1e-2}, 1e-3);
    return crossing_rate(transport, transport.active(), max_norm(problem.space.velocity_of(x))) /
           first_travel;
  };
  double inertia = solve();
  // Inertia keeps a buoyant fluid far slower than Stokes flow.
  for (int pass = 0; pass < 2 && problem.flow.is_convective(); ++pass) {
    equations.inertia = inertia;
    inertia = std::sqrt(inertia * solve());
  }
  return inertia;
}
} // namespace

std::string solve_reactions(Transport &transport, const std::vector<int> &scalars) {
  double rate = transport[scalars[0]].scheme->inertia;
  for (const int k : scalars) {
    transport[k].scheme->impose(transport[k].unknowns());
    transport.publish(k);
  }
  rate += crossing_rate(transport, scalars, transport.speed()) / first_travel;
  CoupledSystem system(transport, scalars, nullptr);
  const Outcome outcome =
      iterate(system, 0, rate, transport.problem().settings.nonlinear.maximum_steps,
              [](const std::string &) {});
  return outcome.converged ? ""
                           : format("the scalars' sources were not solved in %d steps: ",
                                    outcome.record.steps()) +
                                 outcome.verdict.shortfall;
}

FlowSolution solve_coupled_flow(Transport &transport, SolveOptions options) {
  Problem &problem = transport.problem();
  const std::vector<int> active = transport.active();
  for (const int k : active) {
    if (!options.initial_guess)
      centre_first_guess(transport[k]);
    transport[k].scheme->impose(transport[k].unknowns());
    transport.publish(k);
  }
  FlowSolution solution{Vector(problem.space.size()), {}, {}};
  CoupledSystem system(transport, active, &solution.x);
  double inertia = 0;
  if (options.initial_guess) {
    problem.update();
    solution.x = problem.from_physical(std::move(*options.initial_guess));
    problem.data.boundary_values.impose(solution.x);
  } else
    inertia = start_flow(transport, system, solution.x);
  const double first_retreat =
      crossing_rate(transport, active, max_norm(problem.space.velocity_of(solution.x))) /
      first_travel;
  const Outcome outcome =
      iterate(system, inertia, first_retreat, problem.settings.nonlinear.maximum_steps,
              [&](const std::string &text) {
                transport.progress().note(text);
                options.on_step(solution.x);
              });

  solution.coefficients = problem.about(solution.x, system.viscosity());
  problem.space.normalise_pressure(solution.x);
  FlowReport &report = solution.report;
  report.converged = outcome.converged;
  report.linear =
      system.last_solve.history.empty() ? system.flow_solver().describe() : system.last_solve;
  report.linear.inf_sup.clear();
  report.total_iterations = system.flow_solver().total_iterations();
  report.nonlinear = outcome.record;
  report.nonlinear->reference = 1; // each block is over its own
  report.warnings = system.flow_solver().warnings();
  if (report.converged)
    report.warnings.insert(report.warnings.end(), outcome.verdict.warnings.begin(),
                           outcome.verdict.warnings.end());
  else
    report.advice = format("The flow and its scalars did not converge: after %d steps ",
                           outcome.record.steps()) +
                    outcome.verdict.shortfall +
                    ". Raise 'Nonlinear solver/Maximum steps', or refine the mesh. A flow without "
                    "a steady state needs a run in time, with 'Time/End'.";
  return solution;
}

} // namespace ethos
