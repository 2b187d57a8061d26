#pragma once

#include <ethos/base/progress.h>
#include <ethos/flow/planned_preconditioner.h>
#include <ethos/flow/reports.h>
#include <ethos/flow/residual_scales.h>

namespace ethos {

struct LinearGoal {
  double tolerance = 0;
  /// What MINRES measures the residual against, if not the initial one.
  ConstValues right_hand_side = {};
  bool has_right_hand_side = false;
  /// For balanced stopping: the discretisation error of an iterate, in the energy norm.
  std::function<double(ConstValues x)> error_estimate = {};
  double known_inf_sup = 1;
  /// GMRES measures the residual without its weights.
  bool is_euclidean = false;
  /// By earlier passes over the same problem, which count towards the limit.
  int iterations_spent = 0;
  /// Gets the weighted residual that is left, if the method has it at hand.
  Vector *rest = nullptr;
  /// If there is one, it is solved, and the equations only make its preconditioner.
  Operator matrix = {};
};

/// [flow on_velocity; from_velocity own]
Operator bordered(const Space &space, const Operator &flow, const Border &scalars);

/// Solves the linear problems of one space by the plan in force, and changes plans where that pays.
/// All functions are collective.
class LinearSolver {
public:
  LinearSolver(const FlowOperator &flow, const ResidualScales &scales,
               const LinearSettings &settings, Progress &progress);

  /// Adds the solution of A d = residual to x. Both have the `scalars` behind the flow, if any.
  LinearReport solve(const Linearisation &equations, const Vector &residual, Values x,
                     const LinearGoal &goal, const ScalarRows *scalars = nullptr);
  /// The matrix, in single precision if the plan in force iterates so and the step is short.
  Operator rough_matrix(const Linearisation &equations);
  /// Reuses the parts of another's preconditioners that depend on the space alone, if its inner
  /// solvers are the same.
  void inherit(const LinearSolver &other);
  PlanChoice::Experience experience() const { return planned_.choice.experience(); }
  /// Before the first solve.
  void recall(const PlanChoice::Experience &earlier);
  /// The plan in force, with no iterations.
  LinearReport describe() const;
  /// Finds gamma^2 apart where the estimate of MINRES is not the element's constant.
  void complete_inf_sup(LinearReport &report);

  const LinearSettings &settings() const { return asked_; }
  const MeshTraits &mesh() const { return planned_.in.mesh(); }
  /// If a user's preconditioner is why a solve failed, a sentence that says so; else empty.
  std::string broken_preconditioner() const;
  /// What to do about a solve that has failed, as sentences.
  std::string advice(const LinearReport &report) const;
  /// Over all solves so far.
  int total_iterations() const { return total_iterations_; }
  std::vector<std::string> warnings() const {
    return {planned_.in.diagnostics.warnings.begin(), planned_.in.diagnostics.warnings.end()};
  }

private:
  /// The work of one plan on a solve.
  struct Pass {
    const Linearisation &equations;
    const ScalarRows *scalars;
    const LinearGoal &goal;
    Operator matrix;
    ConstValues start; ///< x, without the correction
    StoppingRule rule = {};
    bool is_called_off = false;
  };

  const SolverPlan &plan() const { return planned_.in.plan; }
  bool iterates_in_single(const Linearisation &equations) const;
  /// In a short step, so that single precision cannot drift far from the true residual.
  bool is_well_conditioned() const;
  void prepare(const Pass &pass);
  double cost_of_new_preconditioner() const;
  void count_work(double work, double decades);
  void watch(Pass &pass, int iterations_before);
  bool change_plan(const LinearReport &part, bool has_failed);
  LinearReport run_minres(Pass &pass, const Vector &residual, Vector &correction);
  LinearReport run_gmres(Pass &pass, Vector residual, Vector &correction, bool is_first);
  Operator whole_inverse(const Pass &pass);

  const FlowOperator &flow_;
  const ResidualScales &scales_;
  const LinearSettings asked_;
  Progress &progress_;
  PlannedPreconditioner planned_;
  int restart_, total_iterations_ = 0;
  /// The work, as in PlanCost, that the preconditioner has done and the decades that it has gained
  /// while it was fresh, and the work that it has lost since.
  double fresh_work_ = 0, fresh_decades_ = 0, lost_work_ = 0;
  bool trusts_single_precision_ = true;
  double found_reach_ = 0; ///< of single precision, where it falls short of the usual
  std::string unbuilt_;    ///< why a plan could not be built
};

} // namespace ethos
