#pragma once

#include <ethos/flow/reports.h>
#include <ethos/krylov/iteration.h>
#include <ethos/preconditioners/ingredients.h>

namespace ethos {

/// The paper's two-stage strategy. Step I solves the plain Taylor-Hood system with PCD until the
/// residual is down by c eta; Step II goes on with the whole system and the scaled mass matrix,
/// until it is down by eta.
class TwoStagePcd {
public:
  TwoStagePcd(Ingredients &in, const Operator &velocity_inverse);

  /// Adds the solution of matrix d = residual to x. `unweigh` takes the weights off a residual.
  void solve(const Operator &matrix, const Operator &unweigh, ConstValues residual, Values x,
             StoppingRule rule, int restart, LinearReport &report) const;

private:
  const Space &space_;
  double stage_factor_;
  Operator first_preconditioner_, second_preconditioner_;
};

} // namespace ethos
