#pragma once

#include <ethos/flow/reports.h>
#include <ethos/preconditioners/ingredients.h>

namespace ethos {

/// The paper's two-stage strategy. Step I solves the plain Taylor-Hood system with PCD until the
/// residual is down by c eta; Step II goes on with the whole system and the scaled mass matrix,
/// until it is down by eta. Adds the solution of matrix d = residual to x.
void two_stage_pcd(const Space &space, const Operator &matrix, const Operator &first_preconditioner,
                   const Operator &second_preconditioner, ConstValues residual, Values x,
                   StoppingRule rule, double stage_factor, int restart, LinearReport &report);

} // namespace ethos
