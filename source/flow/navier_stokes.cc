#include <ethos/assembled/upwinding.h>
#include <ethos/base/mpi.h>
#include <ethos/base/text.h>
#include <ethos/flow/anderson.h>
#include <ethos/flow/continuation.h>
#include <ethos/flow/flow_test.h>
#include <ethos/flow/forcing.h>
#include <ethos/flow/line_search.h>
#include <ethos/flow/linear_solver.h>
#include <ethos/flow/navier_stokes.h>
#include <ethos/flow/stokes_start.h>

namespace ethos {

namespace {
/// Newton's method takes over once a Picard step changes the velocity by less than the first share,
/// or by the second where Picard's contracts slowly.
constexpr double close_enough = 0.25;
constexpr double close_enough_if_slow = 0.05;
constexpr int most_picard_steps = 12;
/// Newton's method is given up after this many steps that leave more than that share of the
/// residual.
constexpr int most_poor_steps = 4;
constexpr double poor_contraction = 0.7;

class Iteration {
public:
  Iteration(const Problem &problem, const std::function<void(const Vector &)> &on_step,
            Progress &progress)
      : problem_(problem), settings_(problem.settings.nonlinear), on_step_(on_step),
        progress_(progress),
        solver_(problem.flow, problem.scales, problem.settings.linear, progress),
        now_(problem.model.at_rest().viscosity) {}

  FlowReport run(Vector &x, bool has_guess) {
    const Linearisation at_boundary = start(x, has_guess);
    record_.reference =
        problem_.scales.norm(problem_.residual(at_boundary, problem_.boundary_state()));
    move_to(record_.reference == 0 ? problem_.boundary_state() : std::move(x), now_.viscosity);
    record_.history = {now_.size};
    on_step_(now_.x);
    if (is_automatic())
      solve_by_any_means(has_guess);
    else
      while (excess() > 1 && has_steps_left() && now_.size < 1e8 * record_.reference &&
             step(settings_.method == NonlinearMethod::newton).length > 0) {
      }
    report_.converged = is_solved();
    report_.total_iterations = solver_.total_iterations();
    report_.warnings = solver_.warnings();
    if (report_.converged)
      add_warnings();
    else
      report_.advice = advice();
    if (report_.linear.history.empty())
      report_.linear = solver_.describe();
    report_.nonlinear = record_;
    x = std::move(now_.x);
    return report_;
  }

private:
  struct Step {
    double length; ///< 0 if it was not taken, or gained nothing at round-off
    double change; ///< of the velocity, relative to it
  };

  bool has_steps_left() const { return record_.steps() < settings_.maximum_steps; }
  bool is_automatic() const { return settings_.method == NonlinearMethod::automatic; }

  void move_to(Vector x, double viscosity) {
    now_ = {problem_, std::move(x), viscosity};
    judge();
  }

  void judge() { verdict_ = test_flow(problem_, now_.x, now_.residual, settings_.tolerance); }

  /// The factor by which the residual must still fall.
  double excess() const {
    if (rough_target_ > 0)
      return now_.size / rough_target_;
    return std::max(now_.size > 0 ? now_.size / (settings_.tolerance * record_.reference) : 0,
                    verdict_.excess);
  }

  /// Then the norm no longer shows whether a step has helped.
  bool is_near_round_off() const { return now_.size <= 100 * verdict_.round_off; }

  bool is_solved() const {
    return excess() <= 1 || (has_stalled_ && now_.size <= settings_.tolerance * record_.reference &&
                             verdict_.lenient_excess <= 1);
  }

  LinearReport solve(const Linearisation &coefficients, Vector residual, Values x,
                     double tolerance) {
    LinearReport report = solver_.solve(coefficients, std::move(residual), x, {tolerance});
    report.true_residual = report.history.back() / std::max(report.history[0], 1e-300);
    return report;
  }

  /// Returns the equations whose boundary data the residual is measured against.
  Linearisation start(Vector &x, bool has_guess) {
    if (!has_guess) {
      report_.linear = start_from_stokes(problem_, solver_, x);
      count_limit();
      progress_.note(format("Stokes start      %d iterations", solver_.total_iterations()));
    }
    Linearisation equations = problem_.about(problem_.boundary_state(), now_.viscosity);
    if (!problem_.settings.flow.is_newtonian()) {
      // The boundary values alone would shear the cells at the wall and no other.
      equations.coefficients = problem_.about(x, now_.viscosity).coefficients;
      problem_.scales = ResidualScales(problem_.space, equations);
    }
    return equations;
  }

  bool has_hit_limit() const {
    return !report_.linear.converged && report_.linear.iterations() >= solver_.maximum_iterations();
  }
  void count_limit() { solves_at_limit_ += has_hit_limit() ? 1 : 0; }

  double linear_tolerance(bool newton) const {
    return std::max({Forcing::sufficient(excess(), is_automatic()),
                     is_automatic() && !is_near_round_off() ? forcing_.useful(newton) : 0,
                     problem_.settings.linear.tolerance});
  }

  Step step(bool newton, Anderson *anderson = nullptr) {
    Vector direction(now_.x.size());
    const Linearisation equations = problem_.about(now_.x, now_.viscosity, newton);
    report_.linear = solve(equations, now_.residual, direction, linear_tolerance(newton));
    count_limit();
    const Space &space = problem_.space;
    const double change = norm(space.velocity(direction));
    if (anderson != nullptr)
      anderson->accelerate(now_.x, direction);
    const double before = now_.size;
    const double excess_before = excess();
    const bool is_polishing = is_near_round_off();
    // Picard steps need not lower the residual at once, so only Newton's must.
    const auto [length, nonlinearity] =
        report_.linear.true_residual < 0.99
            ? search_line(problem_, equations, direction, newton && !is_polishing, now_)
            : SearchedStep();
    judge();
    forcing_ = {is_polishing ? excess() / excess_before : now_.size / before, nonlinearity};
    has_stalled_ = is_polishing && !(forcing_.contraction < 0.5);
    record(newton, length);
    return {has_stalled_ ? 0 : length,
            length * change / std::max(norm(space.velocity(now_.x)), 1e-300)};
  }

  void record(bool newton, double length) {
    record_.history.push_back(now_.size);
    record_.methods.emplace_back(newton ? "Newton" : "Picard");
    record_.viscosities.push_back(now_.viscosity);
    record_.linear_iterations.push_back(report_.linear.iterations());
    const std::string damping = length == 0 ? ", no descent" : format(", step length %g", length);
    progress_.note(format("Step %3d  %s  residual %.2e, %d iterations%s", record_.steps(),
                          record_.methods.back().c_str(), now_.size / record_.reference,
                          report_.linear.iterations(), length < 1 ? damping.c_str() : ""));
    on_step_(now_.x);
  }

  /// Picard's method overshoots for such a fluid.
  bool thickens() const {
    return !problem_.settings.flow.is_newtonian() &&
           problem_.model.thickens(problem_.about(now_.x, now_.viscosity, true));
  }

  /// False once Newton's method shows that it is too far from the solution.
  bool converge(bool picard_first) {
    forcing_ = {};
    Anderson anderson(problem_.space.velocity_size());
    picard_first = picard_first && !thickens();
    for (int k = 1; picard_first && excess() > 1 && has_steps_left(); ++k)
      if (const Step taken = step(false, &anderson);
          taken.change < (forcing_.contraction < 0.3 ? close_enough : close_enough_if_slow) ||
          forcing_.nonlinearity < 0.01 || k == most_picard_steps) {
        if (excess() > 1)
          progress_.note(
              format("Turning to Newton: the last Picard step changed the velocity by %.2g%%",
                     100 * taken.change));
        break;
      }
    for (int poor_steps = 0; excess() > 1 && has_steps_left() && poor_steps < most_poor_steps;) {
      if (step(true).length == 0)
        break;
      poor_steps += forcing_.contraction > poor_contraction ? 1 : 0;
    }
    return is_solved();
  }

  void solve_by_any_means(bool has_guess) {
    const double wanted = now_.viscosity;
    Continuation continuation(wanted, now_.x);
    for (bool picard_first = !has_guess;; picard_first = continuation.reached() == 0) {
      const int steps_before = record_.steps();
      rough_target_ =
          now_.viscosity == wanted ? 0 : std::max(1e-3 * now_.size, 100 * verdict_.round_off);
      const double size_before = now_.size;
      const bool solved = converge(picard_first);
      if ((now_.viscosity == wanted && (solved || is_near_round_off())) || !has_steps_left() ||
          !solver_.broken_preconditioner().empty())
        break;
      // Picard's method is slow but sure for a fluid that thins, and raising its viscosity would
      // not help.
      if (!problem_.settings.flow.is_newtonian() && !solved &&
          (now_.size < 0.5 * size_before || !problem_.flow.is_convective()) &&
          continuation.reached() == 0 && now_.viscosity == wanted)
        continue;
      if (!picard_first && std::exchange(has_guess, false))
        continue; // Picard's method may reach from a guess what Newton's does not
      const std::optional<double> next =
          solved
              ? continuation.after_success(now_.viscosity, record_.steps() - steps_before, now_.x)
              : continuation.after_failure(now_.viscosity);
      if (!next)
        break;
      progress_.note(format("Continuing at viscosity %.4g: %s", *next,
                            solved ? "the last one is solved"
                                   : "Newton's method did not converge from where it started"));
      move_to(continuation.anchor(), *next);
    }
    reached_ = continuation.reached();
    rough_target_ = 0;
    if (now_.viscosity != wanted)
      move_to(std::move(now_.x), wanted);
  }

  void add_warnings() {
    report_.warnings.insert(report_.warnings.end(), verdict_.warnings.begin(),
                            verdict_.warnings.end());
    if (solves_at_limit_ > 0)
      report_.warnings.push_back(
          format("%d of the linear solves stopped at the limit of %d iterations. The nonlinear "
                 "iteration converged all the same, but a higher 'Linear solver/Maximum "
                 "iterations' or a stronger preconditioner may save steps.",
                 solves_at_limit_, solver_.maximum_iterations()));
  }

  std::string advice() const {
    std::string text =
        format("The nonlinear iteration did not converge: after %d steps ", record_.steps());
    if (now_.size <= settings_.tolerance * record_.reference)
      text += verdict_.shortfall + ". ";
    else
      text += format("the residual is %.2e, and the tolerance is %g. ",
                     now_.size / record_.reference, settings_.tolerance);
    if (!solver_.broken_preconditioner().empty())
      return text + solver_.broken_preconditioner();
    if (is_near_round_off() && (has_stalled_ || has_steps_left()))
      return text + "That is round-off; raise 'Nonlinear solver/Tolerance'.";
    if (reached_ > 0)
      text += format("Continuation got as far as viscosity %.4g. ", reached_);
    if (has_hit_limit())
      text +=
          "The last linear solve stopped at its limit: raise 'Linear solver/Maximum iterations'. ";
    else if (!report_.linear.converged)
      text += "The last linear solve made no more progress. ";
    if (!is_automatic())
      text += "Try 'Nonlinear solver/Method = auto'. ";
    if (!has_steps_left())
      text += "Raise 'Nonlinear solver/Maximum steps'. ";
    const double peclet =
        mesh_peclet_number(problem_.space, problem_.about(now_.x, now_.viscosity));
    if (peclet > 1 && forcing_.contraction > 0.5)
      text += format("The mesh may be too coarse for this Reynolds number (its P\u00e9clet number "
                     "is %.2g).",
                     peclet);
    return trim(text) + " If the flow has no steady state, solve it in time with 'Time/End'.";
  }

  const Problem &problem_;
  const NonlinearSettings &settings_;
  const std::function<void(const Vector &)> &on_step_;
  Progress &progress_;
  LinearSolver solver_;
  Iterate now_;
  Forcing forcing_;
  double reached_ = 0;
  double rough_target_ = 0; ///< at a viscosity on the way; 0 at the wanted one
  Verdict verdict_;
  bool has_stalled_ = false;
  int solves_at_limit_ = 0;

  NonlinearReport record_;
  FlowReport report_;
};
} // namespace

FlowReport solve_navier_stokes(const Problem &problem, Vector &x, bool has_guess,
                               const std::function<void(const Vector &)> &on_step,
                               Progress &progress) {
  return Iteration(problem, on_step, progress).run(x, has_guess);
}

} // namespace ethos
