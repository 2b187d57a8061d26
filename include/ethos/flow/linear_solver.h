#pragma once

#include <ethos/base/progress.h>
#include <ethos/flow/reports.h>
#include <ethos/preconditioners/ingredients.h>

namespace ethos {

struct LinearGoal {
  double tolerance = 0;
  /// What MINRES measures the residual against, if not the initial one.
  ConstValues right_hand_side = {};
  bool has_right_hand_side = false;
  /// For balanced stopping: the discretisation error of an iterate, in the energy norm.
  std::function<double(ConstValues x)> error_estimate = {};
  double known_inf_sup = 1;
};

/// Solves the linear problems of one space. It resolves the `auto` choices, keeps a preconditioner
/// while the wind changes little, and turns to a stronger one when the default stalls.
class LinearSolver {
public:
  LinearSolver(const FlowOperator &flow, const LinearSettings &settings, Progress &progress);

  /// Adds the solution of A d = residual to x.
  LinearReport solve(const Linearisation &coefficients, Vector residual, Values x,
                     const LinearGoal &goal);

  /// Reuses the parts of another's preconditioners that do not depend on the wind.
  void inherit(LinearSolver &other) { ingredients_.inherit(other.ingredients_); }
  /// The choices in force, with no iterations.
  LinearReport describe() const;

private:
  bool can_keep_preconditioner(const Linearisation &coefficients) const;
  void prepare(const Linearisation &coefficients);
  bool can_escalate() const;
  void escalate(const std::string &reason);
  StoppingRule rule(double tolerance) const;
  void run_minres(const Operator &matrix, Vector residual, Values x, const LinearGoal &goal,
                  LinearReport &report);
  void run_gmres(const Linearisation &coefficients, Vector residual, Values x,
                 const LinearGoal &goal, LinearReport &report);

  const FlowOperator &flow_;
  const LinearSettings asked_;
  LinearSettings chosen_;
  Progress &progress_;
  Ingredients ingredients_;
  Operator preconditioner_, first_stage_;

  int restart_;
};

} // namespace ethos
