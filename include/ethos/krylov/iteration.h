#pragma once

#include <ethos/base/operator.h>

namespace ethos {

/// When a Krylov method stops.
struct StoppingRule {
  double tolerance = 1e-8;
  /// The norm that the tolerance is relative to; the initial residual's if zero.
  double reference = 0;
  int maximum_iterations = 1000;
  /// Hears each iteration and its relative residual. Returning true ends the solve: that of MINRES
  /// as converged, that of GMRES as it stands.
  std::function<bool(int iteration, double relative_residual, double residual)> observer;
  /// The caller checks the true residual, so GMRES need not once its recurrence meets the rule.
  bool is_checked_later = false;
  /// If GMRES has converged, this gets the residual of its recurrence, or the true one.
  Vector *rest = nullptr;
  /// The preconditioner works in single precision, so GMRES may store its vectors so.
  bool may_round = false;
};

struct IterationResult {
  bool converged = false;
  Vector history; ///< residual norms, the initial one first

  int iterations() const { return history.empty() ? 0 : static_cast<int>(history.size()) - 1; }
};

} // namespace ethos
