#pragma once

#include <ethos/nonlinear/system.h>

namespace ethos {

/// Weighs the residuals of a System, tests them, and solves its linear problems. All functions are
/// collective.
class SystemSolver {
public:
  using FlowTest = std::function<Verdict(ConstValues x, ConstValues residual)>;
  /// The last two are for a System with the flow.
  SystemSolver(const System &system, double scalar_tolerance, LinearSolver *flow_solver = nullptr,
               FlowTest test = {})
      : system_(system), tolerance_(scalar_tolerance), flow_solver_(flow_solver),
        test_(std::move(test)) {}

  const System &system() const { return system_; }
  LinearSolver *flow_solver() const { return flow_solver_; }

  /// Fits the weights and the scalars' preconditioners to a state and its equations.
  void prepare(const State &state, const Linearisation &flow,
               const std::vector<ScalarEquation> &scalars);
  /// Of the flow alone, in its own weights. With scalars, each block is over its own scale.
  double norm(ConstValues residual) const;
  /// Its round-off is in that norm.
  Verdict test(const State &state, const State &residual) const;

  /// Leaves out each scalar's residual that is all round-off, and would hide a slow flow's.
  Vector without_noise(const State &state, State residual) const;
  /// Adds the solution for a residual to the direction.
  LinearReport solve(const Jacobian &jacobian, const Vector &residual, Values direction,
                     double reduction) const;
  /// The same for the scalars' own block, from a direction of zero.
  LinearReport solve_scalars(const LazyMatrix &own, ConstValues residual, Values direction,
                             double reduction) const;

private:
  Operator scalar_inverse() const;

  const System &system_;
  double tolerance_;
  LinearSolver *flow_solver_;
  FlowTest test_;
  double flow_unit_ = 1;
  Vector weights_;            ///< of the scalars' rows, beside those of the flow
  Vector references_, units_; ///< of each scalar
};

} // namespace ethos
