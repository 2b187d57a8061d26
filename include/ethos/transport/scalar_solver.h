#pragma once

#include <ethos/base/progress.h>
#include <ethos/flow/verdict.h>
#include <ethos/krylov/iteration.h>
#include <ethos/transport/scheme.h>

namespace ethos {

/// Of GMRES for scalars.
constexpr int scalar_restart = 100;

/// Solves one scalar's linear problems, and keeps a preconditioner for as long as it pays. Its
/// functions are collective.
class ScalarSolver {
public:
  ScalarSolver(const ScalarScheme &scheme, const LinearSettings &settings, Progress &progress)
      : scheme_(scheme), settings_(settings), progress_(progress) {}

  /// Builds the preconditioner for an equation, unless the last one still serves a time step.
  /// Returns whether it does.
  bool prepare(const ScalarEquation &equation);
  const Operator &inverse() const { return approximation_.inverse; }
  const Vector &weights() const { return approximation_.weights; }
  double norm(ConstValues residual) const;
  /// That of a scalar which is the same everywhere but on the boundary, and so knows nothing of its
  /// level.
  double reference(const ScalarEquation &equation, ConstValues c) const;
  static double round_off(ConstValues c) { return rounding * ethos::norm(c); }
  /// Counts a solve, whose iterations tell when the preconditioner has grown too old.
  void count(const IterationResult &result);

  /// The scheme's own equation, for coefficients that do not depend on c. In time, `before` is the
  /// last step's c. Returns why it failed, or nothing.
  std::string solve(Values c, ConstValues before, double tolerance);
  /// Adds the constants to the parts of the unknowns that make the residuals of each sum to zero,
  /// so that the scalar balances there to round-off.
  void balance(Values c) const;

  int iterations = 0; ///< in all

private:
  /// The last resort. Returns whether it could.
  bool factorise();
  void correct(const Vector &residual, Values c, double reduction, int most_iterations);

  const ScalarScheme &scheme_;
  const LinearSettings &settings_;
  Progress &progress_;
  ScalarScheme::Approximation approximation_;
  Operator matrix_;
  double built_inertia_ = 0;
  double fresh_rate_ = 0; ///< iterations a decade, when the preconditioner was new
  double wasted_ = 0;     ///< iterations beyond those since
};

} // namespace ethos
