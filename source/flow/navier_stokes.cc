#include <ethos/assembled/upwinding.h>
#include <ethos/base/text.h>
#include <ethos/flow/flow_test.h>
#include <ethos/flow/linear_solver.h>
#include <ethos/flow/navier_stokes.h>
#include <ethos/flow/sound_solve.h>

namespace ethos {

namespace {
class Iteration {
public:
  Iteration(const Problem &problem, Vector &x, const std::function<void(const Vector &)> &on_step,
            Progress &progress)
      : problem_(problem), settings_(problem.settings.nonlinear), x_(x), on_step_(on_step),
        progress_(progress),
        solver_(problem.flow, problem.scales, problem.settings.linear, progress),
        viscosity_(problem.settings.flow.viscosity) {}

  FlowReport run(bool has_guess) {
    record_.reference = problem_.scales.norm(residual_at(problem_.boundary_state()));
    if (record_.reference == 0)
      x_ = problem_.boundary_state();
    if (!has_guess)
      start_from_stokes();
    evaluate();
    record_.history = {size_};
    on_step_(x_);

    if (settings_.method == NonlinearMethod::automatic)
      solve_by_any_means(has_guess);
    else
      while (excess() > 1 && has_steps_left() && size_ < 1e8 * record_.reference &&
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
    return report_;
  }

private:
  struct Step {
    double length; ///< 0 if it was not taken, or gained nothing at round-off
    double change; ///< of the velocity, relative to it
  };

  Vector residual_at(const Vector &x) const {
    return problem_.residual(problem_.about(x, viscosity_), x);
  }
  bool has_steps_left() const { return record_.steps() < settings_.maximum_steps; }
  bool is_automatic() const { return settings_.method == NonlinearMethod::automatic; }

  void evaluate() {
    residual_ = residual_at(x_);
    size_ = problem_.scales.norm(residual_);
    judge();
  }

  void judge() { verdict_ = test_flow(problem_, x_, residual_, settings_.tolerance); }

  /// The factor by which the residual must still fall.
  double excess() const {
    if (rough_target_ > 0)
      return size_ / rough_target_;
    return std::max(size_ > 0 ? size_ / (settings_.tolerance * record_.reference) : 0,
                    verdict_.excess);
  }

  /// Then the norm no longer shows whether a step has helped.
  bool is_near_round_off() const { return size_ <= 100 * verdict_.round_off; }

  bool is_solved() const {
    return excess() <= 1 || (has_stalled_ && size_ <= settings_.tolerance * record_.reference &&
                             verdict_.lenient_excess <= 1);
  }

  LinearReport solve(const Linearisation &coefficients, Vector residual, Values x,
                     double tolerance) {
    LinearReport report = solver_.solve(coefficients, std::move(residual), x, {tolerance});
    report.true_residual = report.history.back() / std::max(report.history[0], 1e-300);
    return report;
  }

  /// A rough one will do, but it must be rough relative to the flow, or it may be a gale.
  void start_from_stokes() {
    const double tolerance = problem_.settings.linear.tolerance;
    report_.linear =
        solve_soundly(problem_, solver_, problem_.model.at_rest(), x_,
                      {is_automatic() ? 1e-2 : tolerance}, is_automatic() ? 1e-3 : tolerance)
            .report;
    count_limit();
    progress_.note(format("Stokes start      %d iterations", report_.linear.iterations()));
  }

  bool has_hit_limit() const {
    return !report_.linear.converged && report_.linear.iterations() >= solver_.maximum_iterations();
  }
  void count_limit() { solves_at_limit_ += has_hit_limit() ? 1 : 0; }

  /// No linear solve needs to be more accurate than the step that it serves (Eisenstat and Walker).
  double forcing(bool newton) const {
    const double enough = std::min(0.5, (is_automatic() ? 0.3 : 0.01) / excess());
    const double wanted =
        is_near_round_off()
            ? 0
            : std::min(nonlinearity_,
                       newton ? std::min(0.02, 0.5 * contraction_ * contraction_) : 0.05);
    return std::max({enough, is_automatic() ? wanted : 0, problem_.settings.linear.tolerance});
  }

  Step step(bool newton) {
    Vector direction(x_.size());
    const Linearisation linearisation = problem_.about(x_, viscosity_, newton);
    report_.linear = solve(linearisation, residual_, direction, forcing(newton));
    count_limit();
    // Picard steps need not lower the residual at once, so only Newton's are searched along.

    const double before = size_;
    const double excess_before = excess();
    const bool is_polishing = is_near_round_off();
    double length = 1;
    for (;; length /= 2) {
      if (length < 0.1 || !(report_.linear.true_residual < 0.99)) {
        length = 0;
        break;
      }
      Vector trial = x_;
      add(trial, length, direction);
      Vector residual = residual_at(trial);
      if (const double size = problem_.scales.norm(residual);
          newton && !is_polishing ? size < (1 - 0.1 * length) * before : std::isfinite(size)) {
        add(residual_, -length, problem_.flow.matrix(linearisation)(direction));
        add(residual_, -1, residual);
        nonlinearity_ = problem_.scales.norm(residual_) / before;
        x_ = std::move(trial);
        residual_ = std::move(residual);
        size_ = size;
        break;
      }
    }
    judge();
    contraction_ = is_polishing ? excess() / excess_before : size_ / before;
    has_stalled_ = is_polishing && !(contraction_ < 0.5);

    record(newton, length);
    const Space &space = problem_.space;
    return {has_stalled_ ? 0 : length,
            length * norm(space.velocity(direction)) / std::max(norm(space.velocity(x_)), 1e-300)};
  }

  void record(bool newton, double length) {
    record_.history.push_back(size_);
    record_.methods.emplace_back(newton ? "Newton" : "Picard");
    record_.viscosities.push_back(viscosity_);
    record_.linear_iterations.push_back(report_.linear.iterations());
    const std::string damping = length == 0 ? ", no descent" : format(", step length %g", length);
    progress_.note(format("Step %3d  %s  residual %.2e, %d iterations%s", record_.steps(),
                          record_.methods.back().c_str(), size_ / record_.reference,
                          report_.linear.iterations(), length < 1 ? damping.c_str() : ""));
    on_step_(x_);
  }

  /// False once Newton's method shows that it is too far from the solution.
  bool converge(bool picard_first) {
    contraction_ = nonlinearity_ = 1;
    // Where Picard steps contract slowly, Newton's method needs a closer start too.
    for (int k = 1; picard_first && excess() > 1 && has_steps_left(); ++k)
      if (const Step taken = step(false);
          taken.change < (contraction_ < 0.3 ? 0.25 : 0.05) || nonlinearity_ < 0.01 || k == 8) {
        if (excess() > 1)
          progress_.note(
              format("Turning to Newton: the last Picard step changed the velocity by %.2g%%",
                     100 * taken.change));
        break;
      }
    for (int poor_steps = 0; excess() > 1 && has_steps_left() && poor_steps < 4;) {
      if (step(true).length == 0)
        break;
      poor_steps += contraction_ > 0.7 ? 1 : 0;
    }
    return is_solved();
  }

  /// Where that fails, solves at a higher viscosity and lowers it in steps that adapt.
  void solve_by_any_means(bool has_guess) {
    const double wanted = viscosity_;
    Vector anchor = x_;
    double anchor_viscosity = 0; // none solved yet
    double ratio = 2;
    for (bool picard_first = !has_guess;; picard_first = anchor_viscosity == 0) {
      const int steps_before = record_.steps();
      rough_target_ = viscosity_ == wanted ? 0 : std::max(1e-3 * size_, 100 * verdict_.round_off);
      const bool solved = converge(picard_first);
      if ((viscosity_ == wanted && (solved || is_near_round_off())) || !has_steps_left() ||
          !solver_.broken_preconditioner().empty())
        break;
      if (solved) {
        anchor = x_;
        anchor_viscosity = viscosity_;
        ratio = record_.steps() - steps_before <= 4 ? std::min(3., std::pow(ratio, 1.5)) : ratio;
      } else if (anchor_viscosity > 0)
        ratio = std::sqrt(anchor_viscosity / viscosity_);
      if (ratio < 1.01)
        break;
      x_ = anchor;
      viscosity_ =
          anchor_viscosity > 0 ? std::max(wanted, anchor_viscosity / ratio) : 4 * viscosity_;
      progress_.note(format("Continuing at viscosity %.4g: %s", viscosity_,
                            solved ? "the last one is solved"
                                   : "Newton's method did not converge from where it started"));
      evaluate();
    }
    reached_ = anchor_viscosity;
    rough_target_ = 0;
    if (std::exchange(viscosity_, wanted) != wanted)
      evaluate();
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
    if (size_ <= settings_.tolerance * record_.reference)
      text += verdict_.shortfall + ". ";
    else
      text += format("the residual is %.2e, and the tolerance is %g. ", size_ / record_.reference,
                     settings_.tolerance);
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
    const double peclet = mesh_peclet_number(problem_.space, problem_.about(x_, viscosity_));
    if (peclet > 1 && contraction_ > 0.5)
      text += format("The mesh may be too coarse for this Reynolds number (its P\u00e9clet number "
                     "is %.2g), or the flow may have no steady state.",
                     peclet);
    return trim(text);
  }

  const Problem &problem_;
  const NonlinearSettings &settings_;
  Vector &x_;
  const std::function<void(const Vector &)> &on_step_;
  Progress &progress_;
  LinearSolver solver_;
  double viscosity_, reached_ = 0;
  Vector residual_;
  double size_ = 0, contraction_ = 1;
  double nonlinearity_ = 1; ///< how far the last step's residual lay from its linear prediction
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
  return Iteration(problem, x, on_step, progress).run(has_guess);
}

} // namespace ethos
