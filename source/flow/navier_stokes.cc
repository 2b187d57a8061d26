#include <ethos/base/text.h>
#include <ethos/flow/linear_solver.h>
#include <ethos/flow/navier_stokes.h>

namespace ethos {

namespace {
class Iteration {
public:
  Iteration(const Problem &problem, Vector &x, const std::function<void(const Vector &)> &on_step,
            Progress &progress)
      : problem_(problem), settings_(problem.settings.nonlinear), x_(x), on_step_(on_step),
        progress_(progress), solver_(problem.flow, problem.settings.linear, progress),
        viscosity_(problem.settings.flow.viscosity) {}

  FlowReport run(bool has_guess) {
    record_.reference = norm(residual_at(problem_.boundary_state()));
    if (record_.reference == 0)
      x_ = problem_.boundary_state();
    if (!has_guess)
      start_from_stokes();
    evaluate();
    record_.history = {size_};
    on_step_(x_);

    const double target = settings_.tolerance * record_.reference;
    if (settings_.method == NonlinearMethod::automatic)
      solve_by_any_means(target, has_guess);
    else
      while (size_ > target && has_steps_left() && size_ < 1e8 * record_.reference &&
             step(settings_.method == NonlinearMethod::newton, target).length > 0) {
      }
    report_.converged = size_ <= target;
    if (!report_.converged)
      report_.advice = advice();
    if (report_.linear.history.empty())
      report_.linear = solver_.describe();
    report_.nonlinear = record_;
    return report_;
  }

private:
  struct Step {
    double length; ///< 0 if it was not taken
    double change; ///< of the velocity, relative to it
  };

  Vector residual_at(const Vector &x) const {
    return problem_.residual(problem_.flow.about(x, viscosity_), x);
  }
  bool has_steps_left() const { return record_.steps() < settings_.maximum_steps; }
  bool is_automatic() const { return settings_.method == NonlinearMethod::automatic; }

  void evaluate() {
    residual_ = residual_at(x_);
    size_ = norm(residual_);
  }

  LinearReport solve(const Linearisation &coefficients, Vector residual, Values x,
                     double tolerance) {
    LinearReport report = solver_.solve(coefficients, std::move(residual), x, {tolerance});
    report.true_residual = report.history.back() / std::max(report.history[0], 1e-300);
    return report;
  }

  void start_from_stokes() {
    const Linearisation stokes{viscosity_, nullptr};
    report_.linear = solve(stokes, problem_.residual(stokes, x_), x_,
                           is_automatic() ? 1e-2 : problem_.settings.linear.tolerance);
    progress_.note(format("Stokes start      %d iterations", report_.linear.iterations()));
  }

  /// No linear solve needs to be more accurate than the step that it serves (Eisenstat and Walker).
  double forcing(bool newton, double target) const {
    const double enough = std::min(0.5, (is_automatic() ? 0.3 : 0.01) * target / size_);
    const double wanted = newton ? std::min(0.02, 0.5 * contraction_ * contraction_) : 0.05;
    return std::max({enough, is_automatic() ? wanted : 0, problem_.settings.linear.tolerance});
  }

  Step step(bool newton, double target) {
    Vector direction(x_.size());
    report_.linear = solve(problem_.flow.about(x_, viscosity_, newton), residual_, direction,
                           forcing(newton, target));
    // Picard steps need not lower the residual at once, so only Newton's are searched along.

    const double before = size_;
    double length = 1;
    for (;; length /= 2) {
      if (length < 0.1 || !(report_.linear.true_residual < 0.99)) {
        length = 0;
        break;
      }
      Vector trial = x_;
      add(trial, length, direction);
      Vector residual = residual_at(trial);
      if (const double size = norm(residual);
          newton ? size < (1 - 0.1 * length) * before : std::isfinite(size)) {
        x_ = std::move(trial);
        residual_ = std::move(residual);
        size_ = size;
        break;
      }
    }
    contraction_ = size_ / before;

    record(newton, length);
    const Space &space = problem_.space;
    return {length,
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
  bool converge(double target, bool picard_first) {
    contraction_ = 1;
    // Where Picard steps contract slowly, Newton's method needs a closer start too.
    for (int k = 1; picard_first && size_ > target && has_steps_left(); ++k)
      if (const Step taken = step(false, target);
          taken.change < (contraction_ < 0.3 ? 0.25 : 0.05) || k == 8) {
        if (size_ > target)
          progress_.note(
              format("Turning to Newton: the last Picard step changed the velocity by %.2g%%",
                     100 * taken.change));
        break;
      }
    for (int poor_steps = 0; size_ > target && has_steps_left() && poor_steps < 4;) {
      if (step(true, target).length == 0)
        return false;
      poor_steps += contraction_ > 0.7 ? 1 : 0;
    }
    return size_ <= target;
  }

  /// Where that fails, solves at a higher viscosity and lowers it in steps that adapt.
  void solve_by_any_means(double target, bool has_guess) {
    const double wanted = viscosity_;
    Vector anchor = x_;
    double anchor_viscosity = 0; // none solved yet
    double ratio = 2;
    for (bool picard_first = !has_guess;; picard_first = anchor_viscosity == 0) {
      const int steps_before = record_.steps();
      const bool solved =
          converge(viscosity_ == wanted ? target : std::max(target, 1e-3 * size_), picard_first);
      const bool is_at_round_off = size_ < 1e-11 * record_.reference;
      if ((viscosity_ == wanted && (solved || is_at_round_off)) || !has_steps_left())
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
    viscosity_ = wanted;
    evaluate();
  }

  std::string advice() const {
    std::string text = format("The nonlinear iteration did not converge: after %d steps the "
                              "residual is %.1e, and the tolerance is %g. ",
                              record_.steps(), size_ / record_.reference, settings_.tolerance);
    if (size_ < 1e-11 * record_.reference)
      return text + "That is round-off; raise 'Nonlinear solver/Tolerance'.";
    if (reached_ > 0)
      text += format("Continuation got as far as viscosity %.4g. ", reached_);
    if (!report_.linear.converged)
      text += "The last linear solve failed: raise 'Linear solver/Maximum iterations', or choose "
              "the augmented Lagrangian. ";
    if (!is_automatic())
      text += "Try 'Nonlinear solver/Method = auto'. ";
    if (!has_steps_left())
      text += "Raise 'Nonlinear solver/Maximum steps'. ";
    return text + "The mesh may be too coarse for this Reynolds number, or the flow may have no "
                  "steady state.";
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
