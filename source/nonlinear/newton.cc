#include <ethos/base/error.h>
#include <ethos/base/text.h>
#include <ethos/nonlinear/newton.h>

namespace ethos {

Newton::Newton(SystemSolver &solver, State state, NewtonOptions options, Progress &progress)
    : solver_(solver), system_(solver.system()), options_(std::move(options)), progress_(progress) {
  move_to(std::move(state));
  record_.history = {size_};
  options_.on_step(state_);
}

void Newton::move_to(State state, double convection) {
  state_ = std::move(state);
  convection_ = convection;
  slope_shares_ = 1;
  residual_ = system_.residual(state_, convection_);
  if (system_.n_scalars() > 0)
    solver_.prepare(state_, system_.flow_equations(state_), system_.scalar_equations(state_));
  size_ = solver_.norm(residual_.values);
  verdict_ = solver_.test(state_, residual_);
}

bool Newton::run(Strategy &strategy, double reduction) {
  const double target = reduction * size_;
  const auto is_done = [&] {
    return verdict_.passes() || (reduction > 0 && (size_ <= target || is_near_round_off()));
  };
  contraction_ = 1;
  nonlinearity_ = strategy.nonlinearity;
  const double runaway = wide_margin * wide_margin * std::max(size_, options_.reference());
  while (!is_done() && !is_spent() && !strategy.has_ended && size_ <= runaway)
    step(strategy, reduction > 0 ? size_ / target : verdict_.excess);
  return is_done();
}

double Newton::linear_tolerance(const Strategy &strategy, double excess) const {
  constexpr double roughest = 0.02;
  const double useful = std::min(
      nonlinearity_,
      strategy.is_newton ? std::min(roughest, contraction_ * contraction_ / 2) : 2.5 * roughest);
  // Near round-off the norm is mostly noise, of which a rough solve would leave a share in the
  // mass.
  const bool is_inexact = options_.is_inexact && !is_near_round_off();
  const double sufficient = std::min(0.5, (is_inexact ? 0.3 : 0.01) / excess);
  return std::max({sufficient, is_inexact ? useful : 0, options_.linear_tolerance});
}

State Newton::try_residual(const State &state) {
  try {
    return system_.residual(state, convection_);
  } catch (const InputError &error) {
    refusal_ = error.what();
    return state.with(Vector(state.values.size(), NAN));
  }
}

void Newton::step(Strategy &strategy, double excess) {
  const std::string method = strategy.name();
  const double inertia = strategy.inertia;
  const Jacobian steady = system_.jacobian(
      state_, {strategy.is_newton, strategy.follows_stress ? slope_shares_ : 1}, convection_);
  const Jacobian jacobian = steady.with_inertia(inertia);
  solver_.prepare(state_, steady.flow, jacobian.scalars);
  size_ = solver_.norm(residual_.values);

  State direction = state_.with(Vector(state_.values.size()));
  last_ = solver_.solve(jacobian, solver_.without_noise(state_, residual_), direction.values,
                        linear_tolerance(strategy, excess));
  last_.true_residual = last_.history.back() / std::max(last_.history[0], 1e-300);
  all_.append(last_, true);
  solves_at_limit_ +=
      !last_.converged && last_.iterations() >= system_.problem().settings.linear.maximum_iterations
          ? 1
          : 0;
  const bool is_polishing = is_near_round_off();
  if (!(last_.true_residual < 0.99)) {
    verdict_.has_stalled = is_polishing;
    has_linear_failure_ = !is_polishing;
    return record(method, ", in vain");
  }
  const double change = system_.has_flow() ? norm(direction["velocity"]) : 0;
  strategy.adjust(state_.values, direction.values);
  const Vector predicted_fall = system_.matrix(steady)(direction.values);

  refusal_.clear();
  for (double length = 1;; length /= 2) {
    State next = state_;
    add(next.values, length, direction.values);
    State residual = try_residual(next);
    Vector surprise = residual.values;
    add(surprise, -1, residual_.values);
    add(surprise, length, predicted_fall);
    const double size = solver_.norm(residual.values);
    const Trial trial{length, size / size_, solver_.norm(surprise) / size_, last_.true_residual,
                      change > 0 ? length * change / norm(next["velocity"]) : 0};
    const bool is_noise = is_polishing && size < wide_margin * size_;
    if (is_noise)
      strategy.inertia /= 10;
    const Strategy::Decision decision = is_noise ? Strategy::Decision::take : strategy.judge(trial);
    if (decision == Strategy::Decision::shorten)
      continue;
    const std::string remark = inertia > 0  ? format(", step %.3g", 1 / inertia)
                               : length < 1 ? format(", step length %g", length)
                                            : "";
    if (decision == Strategy::Decision::refuse)
      return record(method, remark + ", taken back");

    std::swap(state_, next);
    residual_ = std::move(residual);
    size_ = size;
    const Verdict earlier = std::exchange(verdict_, solver_.test(state_, residual_));
    if (is_polishing)
      verdict_.compare(earlier);
    contraction_ = trial.contraction;
    nonlinearity_ = trial.nonlinearity;
    if (options_.is_inexact && system_.has_flow() && system_.is_steady() &&
        !system_.problem().settings.flow.is_newtonian())
      slope_shares_ = system_.stress_shares(steady, next, state_, convection_);
    return record(method, remark);
  }
}

void Newton::record(const std::string &method, const std::string &remark) {
  record_.history.push_back(size_);
  record_.methods.push_back(method);
  record_.viscosities.push_back(system_.problem().model.at_rest().viscosity / convection_);
  record_.linear_iterations.push_back(last_.iterations());
  if (!options_.is_silent)
    progress_.note(format("Step %3d  %s  residual %.2e, %d iterations%s", record_.steps(),
                          method.c_str(), size_ / options_.reference(), last_.iterations(),
                          remark.c_str()));
  options_.on_step(state_);
}

FlowReport Newton::report(const std::string &subject) const {
  FlowReport report;
  report.converged = is_solved();
  report.linear = last_.history.empty() && solver_.flow_solver() != nullptr
                      ? solver_.flow_solver()->describe()
                      : last_;
  report.linear.inf_sup.clear();
  report.nonlinear = record_;
  report.nonlinear->reference = options_.reference();
  if (!report.converged) {
    report.advice = advice(subject);
    return report;
  }
  report.warnings = verdict_.warnings;
  if (solves_at_limit_ > 0)
    report.warnings.push_back(
        format("%d of the linear solves stopped at the limit of %d iterations. The nonlinear "
               "iteration converged all the same, but a higher 'Linear solver/Maximum "
               "iterations' or a stronger preconditioner may save steps.",
               solves_at_limit_, system_.problem().settings.linear.maximum_iterations));
  return report;
}

std::string Newton::failure(const std::string &subject) const {
  return subject + format(" were not solved in %d steps: of the residuals, ", record_.steps()) +
         verdict_.shortfall +
         (refusal_.empty()
              ? ""
              : ", and the last step led where the equations do not hold: " + refusal_);
}

std::string Newton::advice(const std::string &subject) const {
  const NonlinearSettings &settings = system_.problem().settings.nonlinear;
  const double residual = size_ / options_.reference();
  std::string text = subject + format(" did not converge: after %d steps the residual is %.2e",
                                      record_.steps(), residual);
  text += residual > settings.tolerance && system_.n_scalars() == 0
              ? format(", and the tolerance is %g.", settings.tolerance)
              : ", and " + verdict_.shortfall + ".";
  if (is_at_round_off())
    return text + " That is round-off; raise 'Nonlinear solver/Tolerance'.";
  if (!last_.history.empty() && !last_.converged && solver_.flow_solver() != nullptr)
    text += " The last linear solve failed. " + solver_.flow_solver()->advice(last_);
  if (!refusal_.empty())
    text += " The last step led where the equations do not hold: " + refusal_ + ".";
  if (is_falling())
    text += " The residual is still falling: raise 'Nonlinear solver/Maximum steps'.";
  return text;
}

bool Newton::is_falling() const {
  const Vector &history = record_.history;
  return !has_steps_left() && history.size() > 1 &&
         size_ <
             0.9 * *std::min_element(history.begin(), history.begin() + count_of(history) * 3 / 4);
}

void run_named(Newton &newton, NonlinearMethod method) {
  Picard picard;
  LineSearch line_search(false);
  newton.run(method == NonlinearMethod::picard ? static_cast<Strategy &>(picard) : line_search);
}

void converge_from_near(Newton &newton, bool may_take_full_steps, double inertia) {
  if (may_take_full_steps) {
    const State start = newton.state();
    FullSteps full_steps;
    full_steps.nonlinearity = 1e-4;
    if (newton.run(full_steps) || newton.is_spent())
      return;
    newton.move_to(start);
  }
  PseudoTime pseudo_time(0, inertia);
  newton.run(pseudo_time);
}

} // namespace ethos
