#include <ethos/base/error.h>
#include <ethos/base/sparse_algebra.h>
#include <ethos/base/text.h>
#include <ethos/flow/flow_test.h>
#include <ethos/flow/linear_solver.h>
#include <ethos/flow/sound_solve.h>
#include <ethos/krylov/gmres.h>
#include <ethos/transport/coupled_newton.h>

#include <algorithm>

namespace ethos {

namespace {
/// Of an unknown's scale, in a difference of residuals.
constexpr double perturbation = 1e-6;
/// Of the solves inside the preconditioner.
constexpr double inner_reduction = 0.03;
constexpr int most_inner_iterations = 50;
constexpr int most_outer_iterations = 200;
/// The first pseudo-time step moves the fluid by this share of the domain.
constexpr double first_travel = 0.1;
/// Of the residual: the error of the linear prediction that a step aims at, and that at which it is
/// taken back.
constexpr double wanted_nonlinearity = 0.3;
constexpr double most_nonlinearity = 1.5;
constexpr double most_speed_up = 10;
constexpr double retreat = 4;

/// The unknowns of the flow, if it takes part, and then those of each scalar.
class CoupledSystem {
public:
  CoupledSystem(Transport &transport, std::vector<int> scalars, Vector *flow)
      : transport_(transport), problem_(transport.problem()), space_(problem_.space),
        scalars_(std::move(scalars)), flow_(flow), starts_{flow != nullptr ? flow->size() : 0} {
    for (const int k : scalars_) {
      starts_.push_back(starts_.back() + transport[k].scheme->size());
    }
    if (flow != nullptr)
      solver_.emplace(problem_.flow, problem_.scales, problem_.settings.linear,
                      transport.progress());
  }

  Vector state() const {
    Vector z = flow_ != nullptr ? *flow_ : Vector();
    for (const int k : scalars_)
      z.insert(z.end(), transport_[k].unknowns().begin(), transport_[k].unknowns().end());
    return z;
  }

  /// Moves the flow and the scalars there.
  Vector residual(ConstValues z, bool with_scalars = true) {
    for (int s = 0; s < count_of(scalars_); ++s) {
      assign(transport_[scalars_[s]].unknowns(), part(z, s));
      transport_.publish(scalars_[s]);
    }
    Vector r;
    if (flow_ != nullptr) {
      assign(*flow_, z.part(0, starts_[0]));
      problem_.update(false);
      r = problem_.residual(problem_.about(*flow_, viscosity()), *flow_);
      const auto wind =
          std::make_shared<Vector>(space_.velocity().expand(space_.velocity_of(z), space_.dim()));
      for (std::size_t s = 0; s < scalars_.size() && with_scalars; ++s)
        transport_[scalars_[s]].scheme->set_flow(wind, false);
    }
    for (int s = 0; s < count_of(scalars_) && with_scalars; ++s) {
      transport_.update_source(scalars_[s], false);
      const Vector own = transport_[scalars_[s]].scheme->residual(part(z, s));
      r.insert(r.end(), own.begin(), own.end());
    }
    return r;
  }

  /// Builds the preconditioners and the weights at the present state.
  void linearise(double pseudo_inertia) {
    pseudo_inertia_ = pseudo_inertia;
    weights_.clear();
    scales_.clear();
    references_.clear();
    if (flow_ != nullptr)
      linearise_flow();
    for (const int k : scalars_) {
      Transport::Scalar &scalar = transport_[k];
      transport_.update_source(k, true);
      if (pseudo_inertia == 0 && scalar.scheme->inertia > 0)
        scalar.solver.keep_or_prepare();
      else
        scalar.solver.prepare(scalar.scheme->inertia + pseudo_inertia);
      Vector c(scalar.unknowns().begin(), scalar.unknowns().end());
      const double size = max_norm(c);
      remove_means({c});
      // A scalar that is still zero has the scale of what its residual will make of it.
      const double reference = references_.emplace_back(scalar.solver.reference(scalar.unknowns()));
      const double variation =
          std::max({max_norm(c), 1e-3 * size,
                    reference / std::sqrt(scalar.scheme->unknowns().numbering().size())});
      scales_.push_back(variation > 0 ? variation : 1);
      const double unit =
          reference > 0 ? std::max(reference, 1e3 * scalar.solver.round_off(scalar.unknowns()))
                        : scales_.back();
      for (const double weight : scalar.solver.weights())
        weights_.push_back(weight / unit);
    }
  }

  double norm(ConstValues r) const { return ethos::norm(diagonal_operator(weights_)(r)); }

  /// The factor by which the residual must still fall, and the test that is furthest from passing.
  Verdict judge(ConstValues r) const {
    // The scalars' balances must hold to the tolerance, and those sum their residuals.
    const double tolerance =
        flow_ != nullptr ? problem_.settings.nonlinear.tolerance : 0.1 * transport_.tolerance();
    Verdict verdict = flow_ != nullptr
                          ? test_flow(problem_, *flow_, r.part(0, starts_[0]), tolerance)
                          : Verdict();
    for (int s = 0; s < count_of(scalars_); ++s) {
      Transport::Scalar &scalar = transport_[scalars_[s]];
      const double size = scalar.solver.norm(part(r, s));
      const double allowed = tolerance * references_[s];
      const double round_off = scalar.solver.round_off(scalar.unknowns());
      const double excess = size == 0 ? 0 : size / (allowed + round_off);
      if (!(excess <= verdict.excess)) {
        verdict.excess = excess;
        verdict.shortfall = "the residual of " + quote(scalar.settings.name) +
                            format(" is %.1e times what is allowed", excess);
      }
      verdict.lenient_excess =
          std::max(verdict.lenient_excess, size == 0 ? 0 : size / (allowed + 1000 * round_off));
    }
    return verdict;
  }

  /// What the pseudo-time step adds to the matrix.
  Vector inertia_times(ConstValues d) const {
    Vector y(d.size());
    if (flow_ != nullptr && equations_.inertia > 0) {
      Linearisation mass{0};
      mass.inertia = pseudo_inertia_;
      Vector velocity(starts_[0]);
      assign(velocity, space_.velocity_of(d));
      problem_.flow.kernels().apply(mass, velocity, Values(y).part(0, starts_[0]));
      set_zero(space_.pressure(y));
      space_.constraints().clear(y);
    }
    for (int s = 0; s < count_of(scalars_) && pseudo_inertia_ > 0; ++s)
      add(part(Values(y), s), pseudo_inertia_, transport_[scalars_[s]].scheme->mass(part(d, s)));
    return y;
  }

  /// Solves for a step from z, where the residual is r.
  IterationResult solve(const Vector &z, const Vector &r, double reduction, Vector &direction) {
    const Operator weigh = diagonal_operator(weights_);
    const Operator matrix(z.size(), [&](ConstValues d, Values y) {
      assign(y, derivative(z, r, d, true));
      add(y, 1, inertia_times(d));
    });
    const Operator preconditioner(z.size(), [&](ConstValues rest, Values d) {
      set_zero(d);
      for (int s = 0; s < count_of(scalars_); ++s)
        transport_[scalars_[s]].solver.correct({part(rest, s).begin(), part(rest, s).end()},
                                               part(d, s), inner_reduction, most_inner_iterations);
      if (flow_ == nullptr)
        return;
      Vector force = derivative(z, r, d, false);
      scale(force, -1);
      add(force, 1, rest.part(0, starts_[0]));
      problem_.scales.make_consistent(force);
      last_solve =
          solver_->solve(equations_, std::move(force), d.part(0, starts_[0]), {inner_reduction});
    });
    return gmres(weigh * matrix, preconditioner * diagonal_operator(reciprocals(weights_)),
                 weigh(r), direction, {reduction, 0, most_outer_iterations, {}, true},
                 most_outer_iterations);
  }

  /// Lets the known pressure take what it can of the present force.
  void rebalance() {
    if (flow_ == nullptr)
      return;
    Vector physical = problem_.physical(*flow_);
    problem_.update();
    *flow_ = problem_.from_physical(std::move(physical));
  }

  LinearSolver &flow_solver() { return solver_.value(); }
  double viscosity() const { return problem_.model.at_rest().viscosity; }

  LinearReport last_solve;

private:
  template <class T>
  Span<T> part(Span<T> z, int s) const {
    return z.part(starts_[s], starts_[s + 1] - starts_[s]);
  }

  void linearise_flow() {
    equations_ = problem_.about(*flow_, viscosity(), true);
    problem_.scales = ResidualScales(space_, equations_);
    if (problem_.flow.is_convective())
      equations_.inertia = pseudo_inertia_;
    // A flow that is slower than the scalars' diffusion hardly matters to them.
    double slow = 0;
    const double diameter = space_.mesh().bounding_box().diameter();
    for (const int k : scalars_)
      slow = std::max(slow, transport_[k].settings.diffusivity / diameter);
    speed_ = std::max(max_norm(space_.velocity_of(*flow_)),
                      slow > 0 ? slow : 1e-6 * viscosity() / diameter);
    const double energy =
        std::sqrt(problem_.scales.power(problem_.flow.kernels(), *flow_) +
                  viscosity() * speed_ * speed_ * std::pow(diameter, space_.dim() - 2));
    weights_ = problem_.scales.weights();
    scale(weights_, 1 / energy);
  }

  /// Of the negated residual, along d; of the flow's alone unless `with_scalars`.
  Vector derivative(const Vector &z, const Vector &r, ConstValues d, bool with_scalars) {
    double size = flow_ != nullptr ? max_norm(space_.velocity_of(d)) / speed_ : 0;
    for (int s = 0; s < count_of(scalars_); ++s)
      size = std::max(size, max_norm(part(d, s)) / scales_[s]);
    const double step = size > 0 ? perturbation / size : 1;
    Vector moved = z;
    add(moved, step, d);
    Vector change = residual(moved, with_scalars);
    add(change, -1, ConstValues(r).part(0, change.size()));
    scale(change, -1 / step);
    return change;
  }

  Transport &transport_;
  Problem &problem_;
  const Space &space_;
  std::vector<int> scalars_;
  Vector *flow_;
  std::vector<std::size_t> starts_;
  std::optional<LinearSolver> solver_;
  Linearisation equations_;
  double pseudo_inertia_ = 0, speed_ = 1;
  Vector weights_, scales_, references_;
};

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
