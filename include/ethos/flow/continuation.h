#pragma once

#include <ethos/base/vector.h>

#include <optional>

namespace ethos {

/// Where a viscosity cannot be solved at once, raises it until it can, and lowers it in steps that
/// adapt.
class Continuation {
public:
  Continuation(double wanted, Vector start) : wanted_(wanted), anchor_(std::move(start)) {}

  /// The next viscosity to try, after `viscosity` was solved in that many steps.
  double after_success(double viscosity, int steps, const Vector &x);
  /// None once the steps have become too small.
  std::optional<double> after_failure(double viscosity);

  /// The state to start from.
  const Vector &anchor() const { return anchor_; }
  /// The lowest viscosity that is solved; 0 if none is.
  double reached() const { return reached_; }

private:
  double wanted_, reached_ = 0, ratio_ = 2;
  Vector anchor_;
};

} // namespace ethos
