#include <ethos/nonlinear/strategies.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace ethos {

namespace {
/// Newton's method takes over once a Picard step changes the velocity by less than this share, or
/// by a fifth of it where Picard's contracts slowly.
constexpr double close_enough = 0.25;
/// The steps that a strategy has for showing progress. A line search has a third as many poor ones.
constexpr int patience = 12;
/// A step that leaves less of the residual, or whose linear prediction errs by less, is a good one.
constexpr double good_share = 0.3;
/// By this factor, a step in pseudo-time that fails is shortened, or the convection lowered.
constexpr double retreat = 4;
/// On the way to a yield stress the residual rises by a few times, and where inertia is the trouble
/// by thousands.
constexpr double most_rise = 100;

/// Three halvings at most.
Strategy::Decision shorten_or_end(Strategy &strategy, const Trial &trial) {
  strategy.has_ended = trial.length < 0.2;
  return strategy.has_ended ? Strategy::Decision::refuse : Strategy::Decision::shorten;
}
} // namespace

void Picard::adjust(const Vector &state, Vector &direction) {
  if (anderson_)
    anderson_->accelerate(state, direction);
}

Strategy::Decision Picard::judge(const Trial &trial) {
  if (!std::isfinite(trial.contraction))
    return shorten_or_end(*this, trial);
  has_ended =
      anderson_ && (trial.change < close_enough / (trial.contraction < good_share ? 1 : 5) ||
                    trial.nonlinearity < 0.01 || ++steps_ == patience);
  return Decision::take;
}

Strategy::Decision LineSearch::judge(const Trial &trial) {
  if (!(trial.contraction < 1 - trial.length / 10))
    return shorten_or_end(*this, trial);
  poor_steps_ += trial.contraction > 1 - good_share ? 1 : 0;
  has_ended = gives_up_ && 3 * poor_steps_ >= patience;
  return Decision::take;
}

Strategy::Decision FullSteps::judge(const Trial &trial) {
  if (!std::isfinite(trial.contraction))
    return shorten_or_end(*this, trial);
  above_best_ = std::max(1., above_best_ * trial.contraction);
  steps_since_best_ = above_best_ > 1 ? steps_since_best_ + 1 : 0;
  has_ended = steps_since_best_ == patience || (gives_up_ && above_best_ > most_rise);
  return Decision::take;
}

Strategy::Decision PseudoTime::judge(const Trial &trial) {
  if (!(trial.nonlinearity < 5 * good_share && trial.linear_residual < 0.5)) {
    inertia = inertia > 0 ? retreat * inertia : fallback_;
    return Decision::refuse;
  }
  // While a disturbance grows, a longer step would turn it back to the state that it leaves.
  const double least = trial.contraction > 1 ? 1 : 0.1;
  inertia *= std::clamp(trial.nonlinearity / good_share, least, 2.);
  return Decision::take;
}

double Homotopy::after_success(double share) {
  reached_ = share;
  if (!std::exchange(has_just_failed_, false))
    ratio_ = std::min(retreat, std::pow(ratio_, 1.5));
  return std::min(1., reached_ * ratio_);
}

std::optional<double> Homotopy::after_failure(double share) {
  has_just_failed_ = true;
  if (reached_ == 0)
    return share * reynolds_ > 1 ? std::optional(share / retreat) : std::nullopt;
  ratio_ = std::sqrt(share / reached_);
  return ratio_ < 1.05 ? std::nullopt : std::optional(reached_ * ratio_);
}

} // namespace ethos
