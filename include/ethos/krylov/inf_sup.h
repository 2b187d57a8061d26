#pragma once

#include <ethos/base/vector.h>

namespace ethos {

/// Estimates the squared inf-sup constant from the Lanczos matrix of a Stokes system that is
/// preconditioned by diag(viscosity A, M_Q / viscosity), as EST-MINRES does.
class InfSupEstimator {
public:
  /// Takes the next column: its diagonal entry, and the one below that.
  void add(double diagonal, double below);

  /// One estimate an iteration; NaN while there are not yet Ritz values of both signs.
  const Vector &history() const { return history_; }
  /// Whether the last few estimates agree to a few per cent.
  bool has_settled() const;

private:
  Vector diagonal_, below_, history_;
  double pivot_ = 0;
  int n_negative_ = 0;
};

} // namespace ethos
