#pragma once

#include <ethos/flow/flow_test.h>
#include <ethos/flow/linear_solver.h>
#include <ethos/transport/transport.h>

namespace ethos {

/// The unknowns of the flow, if it takes part, and then those of each scalar. All functions are
/// collective.
class CoupledSystem {
public:
  CoupledSystem(Transport &transport, std::vector<int> scalars, Vector *flow);

  Vector state() const;

  /// Moves the flow and the scalars there.
  Vector residual(ConstValues z, bool with_scalars = true);

  /// Builds the preconditioners and the weights at the present state.
  void linearise(double pseudo_inertia);

  double norm(ConstValues r) const { return ethos::norm(diagonal_operator(weights_)(r)); }

  /// The factor by which the residual must still fall, and the test that is furthest from passing.
  Verdict judge(ConstValues r) const;

  /// What the pseudo-time step adds to the matrix.
  Vector inertia_times(ConstValues d) const;

  /// Solves for a step from z, where the residual is r.
  IterationResult solve(const Vector &z, const Vector &r, double reduction, Vector &direction);

  /// Lets the known pressure take what it can of the present force.
  void rebalance();

  LinearSolver &flow_solver() { return solver_.value(); }
  double viscosity() const { return problem_.model.at_rest().viscosity; }

  LinearReport last_solve;

private:
  template <class T>
  Span<T> part(Span<T> z, int s) const {
    return z.part(starts_[s], starts_[s + 1] - starts_[s]);
  }

  void linearise_flow();

  /// Of the negated residual, along d; of the flow's alone unless `with_scalars`.
  Vector derivative(const Vector &z, const Vector &r, ConstValues d, bool with_scalars);

  Transport &transport_;
  Problem &problem_;
  const Space &space_;
  std::vector<int> scalars_;
  Vector *flow_;
  std::vector<std::size_t> starts_;
  std::optional<LinearSolver> solver_;
  Linearisation equations_;
  double pseudo_inertia_ = 0, speed_ = 1;
  Vector weights_, scales_, references_;
};

} // namespace ethos
