#pragma once

#include <ethos/flow/problem.h>

namespace ethos {

/// For each owned cell, its share of an estimate of (|grad(u - u_h)|^2 + |p -
/// p_h|^2/viscosity^2)^(1/2); the norm of the result is the estimate. It solves a Poisson problem
/// on each cell.
Vector error_indicators(const Problem &problem, const Linearisation &coefficients, ConstValues x);

/// Flags the fewest cells that hold a share of the squared estimate. Equal cells go together, so
/// a symmetric mesh stays so.
std::vector<bool> mark_bulk(const Vector &indicators, double fraction);

} // namespace ethos
