#pragma once

#include <ethos/flow/problem.h>
#include <ethos/transport/scheme.h>

namespace ethos {

/// The derivative of the momentum equation's terms at the state x by scalar k, through the force
/// and, if it is asked for, the viscosity. `equations` are Newton's. The weight on an open boundary
/// couples all its nodes, and is left out when the matrix is assembled. Collective.
LazyMatrix momentum_by_scalar(const Problem &problem, const ScalarScheme &scheme,
                              const ScalarFields &scalars, int k, const Linearisation &equations,
                              ConstValues x, bool with_viscosity);

} // namespace ethos
