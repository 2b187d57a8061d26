#pragma once

#include <ethos/nonlinear/system_solver.h>
#include <ethos/output/json.h>
#include <ethos/run/adaptivity.h>
#include <ethos/run/cycle.h>
#include <ethos/stability/stability.h>

namespace ethos {

/// A steady state as the user sees it, which holds in any variant of its case: the flow, and the
/// scalars before any limiter.
State portable_state(const Transport &transport, ConstValues x);

/// A steady case with another value of one constant, and the same unknowns. Its functions are
/// collective.
class Variant {
public:
  /// What all variants of a case share.
  struct Origin {
    Parameters parameters;
    const std::vector<std::vector<bool>> &refinements;
    bool has_swirl;
    Progress &progress;
  };

  /// Refuses a value that the case does not allow.
  Variant(const Origin &origin, const std::string &constant, double value);

  /// Goes to a portable state, with its own boundary values.
  void take(const State &portable);
  /// Goes to that of another, with its own known pressure too, so that their residuals do not
  /// differ by a weight.
  void stand_beside(const Variant &other);
  State portable() const;
  const State &state() const { return state_; }
  State residual() const { return system_.residual(state_); }
  Verdict test(const State &residual);
  /// The change of the portable state that takes away a residual, by Newton's matrix. Throws a
  /// SystemError if that fails.
  Vector solve(const Vector &residual, double reduction);
  /// Its solvers start with the plan that another's have come to.
  void learn_from(const Variant &other);

  SteadyState steady_state() const { return {system_, state_}; }
  /// Completes the state as a steady solve does, in the cycle too.
  FlowSolution solution();
  /// The user's quantities that are not final, on the root.
  Json quantities(const Stability &stability);

  std::unique_ptr<Settings> settings;
  std::shared_ptr<Mesh> mesh;
  std::unique_ptr<Cycle> cycle;

private:
  SystemSolver &solver();

  Progress &progress_;
  System system_;
  State state_;
  std::optional<Jacobian> jacobian_;
  std::optional<PlanChoice::Experience> experience_;
  std::optional<LinearSolver> linear_;
  std::optional<SystemSolver> solver_;
};

} // namespace ethos
