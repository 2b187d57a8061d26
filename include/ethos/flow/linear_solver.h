#pragma once

#include <ethos/base/progress.h>
#include <ethos/direct/rough_factorisation.h>
#include <ethos/flow/reports.h>
#include <ethos/flow/residual_scales.h>
#include <ethos/flow/two_stage_pcd.h>
#include <ethos/multigrid/cycle.h>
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
  /// GMRES measures the residual without its weights.
  bool is_euclidean = false;
  /// By earlier passes over the same problem, which count towards the limit.
  int iterations_spent = 0;
  /// As in StoppingRule, for the weighted residual. GMRES may go a little beyond the tolerance for
  /// it.
  std::function<bool(const Vector &residual)> suffices = {};
};

/// Solves the linear problems of one space. It resolves the `auto` choices, keeps a preconditioner
/// while the wind changes little, and turns to a stronger one when the default stalls.
class LinearSolver {
public:
  LinearSolver(const FlowOperator &flow, const ResidualScales &scales,
               const LinearSettings &settings, Progress &progress);

  /// Adds the solution of A d = residual to x.
  LinearReport solve(const Linearisation &coefficients, Vector residual, Values x,
                     const LinearGoal &goal);

  /// Reuses the parts of another's preconditioners that do not depend on the wind.
  void inherit(LinearSolver &other) { ingredients_.inherit(other.ingredients_); }
  /// The choices in force, with no iterations.
  LinearReport describe() const;
  /// Finds gamma^2 apart where the estimate of MINRES is not the element's constant.
  void complete_inf_sup(LinearReport &report);

  LinearMethod method() const { return chosen_.method; }
  int maximum_iterations() const { return chosen_.maximum_iterations; }
  /// If a user's preconditioner is why a solve failed, a sentence that says so; else empty.
  std::string broken_preconditioner() const;
  /// Over all solves so far.
  int total_iterations() const { return total_iterations_; }
  std::vector<std::string> warnings() const {
    return {ingredients_.warnings().begin(), ingredients_.warnings().end()};
  }

private:
  bool can_keep_preconditioner(const Linearisation &coefficients);
  bool can_keep_velocity_cycle(const Linearisation &coefficients) const;
  Operator factorise();
  void prepare(const Linearisation &coefficients);
  bool may_keep_factors() const {
    return chosen_.method == LinearMethod::direct && asked_.method != LinearMethod::direct;
  }
  bool has_own_cycle() const {
    return chosen_.velocity_block.value == VelocityBlock::multigrid &&
           ingredients_.serves_own_gmres();
  }
  SchurComplement schur() const { return chosen_.schur_complement.value; }
  void turn_to(const LinearSettings &settings, const std::string &reason);
  StoppingRule rule(const LinearGoal &goal) const;
  void run_minres(const Operator &matrix, Vector residual, Values x, const LinearGoal &goal,
                  LinearReport &report);
  bool may_round();
  bool may_iterate_in_single(const Linearisation &coefficients, const LinearGoal &goal);
  void run_gmres(const Linearisation &coefficients, Vector residual, Values x,
                 const LinearGoal &goal, LinearReport &report);

  const FlowOperator &flow_;
  const ResidualScales &scales_;
  const LinearSettings asked_;
  LinearSettings chosen_;
  Progress &progress_;
  Ingredients ingredients_;
  /// One of these two is built.
  Operator preconditioner_;
  std::optional<TwoStagePcd> two_stage_;
  CycleOperator velocity_inverse_; ///< a part of them that may outlive them
  Operator schur_inverse_;
  std::shared_ptr<const Vector> wind_of_velocity_inverse_;

  /// Makes the factors that `auto` has turned to, until single precision proves too rough for them.
  std::optional<RoughFactorisation> rough_factors_{std::in_place};

  int restart_, total_iterations_ = 0;
  bool is_slender_ = false;
  bool trusts_single_precision_ = true;
};

} // namespace ethos
