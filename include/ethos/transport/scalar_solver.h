#pragma once

#include <ethos/base/progress.h>
#include <ethos/transport/scheme.h>

namespace ethos {

/// Solves one scalar's linear problems, and keeps a preconditioner for as long as it pays. Its
/// functions are collective.
class ScalarSolver {
public:
  ScalarSolver(const ScalarScheme &scheme, const LinearSettings &settings, Progress &progress)
      : scheme_(scheme), settings_(settings), progress_(progress) {}

  /// Builds the preconditioner for the scheme as it stands, with this inertia.
  void prepare(double inertia);
  /// The same, unless the last one still serves. Returns whether it does.
  bool keep_or_prepare();
  const Vector &weights() const { return approximation_.weights; }
  double norm(ConstValues residual) const;

  /// That of a scalar which is the same everywhere but on the boundary, and so knows nothing of its
  /// level.
  double reference(ConstValues c) const;
  double round_off(ConstValues c) const;

  /// Adds the solution for a residual to c.
  void correct(Vector residual, Values c, double reduction, int most_iterations);
  /// For a source that does not depend on c. In time, `before` is the last step's c. Returns why it
  /// failed, or nothing.
  std::string solve(Values c, ConstValues before, double tolerance);
  /// Adds the constant to the free unknowns that makes the residuals sum to zero, so that the
  /// scalar balances to round-off.
  void balance(Values c) const;

  int iterations = 0; ///< in all

private:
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
