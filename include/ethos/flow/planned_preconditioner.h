#pragma once

#include <ethos/flow/two_stage_pcd.h>
#include <ethos/preconditioners/built_in.h>
#include <ethos/preconditioners/planning.h>

namespace ethos {

/// The scalars' part of a system whose unknowns they follow.
struct ScalarRows {
  Border blocks;
  Operator inverse; ///< roughly, of their own block
  Vector weights;
};

/// Builds what the plan in force says, and keeps it while the problem changes little. All functions
/// are collective.
class PlannedPreconditioner {
public:
  PlannedPreconditioner(const FlowOperator &flow, const LinearSettings &asked);

  /// Throws a SystemError if a factorisation fails.
  void prepare(const Linearisation &given, const ScalarRows *scalars);
  /// The next is built anew.
  void drop();
  /// It was built for an earlier matrix, and is kept until it has lost what a new one would cost.
  bool is_stale() const { return is_stale_; }

  Ingredients in;
  PlanChoice choice;
  // One of these two is built. Only factors know the scalars.
  Operator inverse;
  std::optional<TwoStagePcd> two_stage;
  // Parts of a block preconditioner. The first may outlive it.
  CycleOperator velocity_inverse;
  Operator schur_inverse;

private:
  bool serves(const Linearisation &equations, const ScalarRows *scalars);
  bool is_near(const Linearisation &equations) const;
  bool cycle_serves(const Linearisation &equations) const;
  void build_blocks();

  const LinearSettings asked_;
  std::shared_ptr<const Vector> wind_of_cycle_;
  bool is_stale_ = false, has_scalars_ = false;
};

} // namespace ethos
