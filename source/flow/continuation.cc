#include <ethos/flow/continuation.h>

#include <algorithm>
#include <cmath>

namespace ethos {

namespace {
constexpr int easy_steps = 4;
constexpr double largest_ratio = 3;
constexpr double least_ratio = 1.01;
constexpr double retreat = 4;
} // namespace

double Continuation::after_success(double viscosity, int steps, const Vector &x) {
  anchor_ = x;
  reached_ = viscosity;
  if (steps <= easy_steps)
    ratio_ = std::min(largest_ratio, std::pow(ratio_, 1.5));
  return std::max(wanted_, reached_ / ratio_);
}

std::optional<double> Continuation::after_failure(double viscosity) {
  if (reached_ == 0)
    return retreat * viscosity;
  ratio_ = std::sqrt(reached_ / viscosity);
  return ratio_ < least_ratio ? std::nullopt : std::optional(std::max(wanted_, reached_ / ratio_));
}

} // namespace ethos
