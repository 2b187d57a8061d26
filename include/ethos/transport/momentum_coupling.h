#pragma once

#include <ethos/flow/problem.h>
#include <ethos/transport/scheme.h>

namespace ethos {

/// What follows the scalars, beside the force in the cells.
struct Dependence {
  bool viscosity;
  /// On open boundaries. It couples all their nodes, and is left out when the matrix is assembled.
  bool weight;
};

/// The derivative of the momentum equation's terms at the state x by scalar k. `equations` are
/// Newton's. Collective.
LazyMatrix momentum_by_scalar(const Problem &problem, const ScalarScheme &scheme,
                              const ScalarFields &scalars, int k, const Linearisation &equations,
                              ConstValues x, Dependence with);

/// The same for a wave, in the cells. The force is tested as it is, with no pressure to balance it.
LazyMatrix momentum_by_wave(const Problem &problem, const ScalarScheme &scheme,
                            const ScalarFields &scalars, int k, const Linearisation &equations,
                            ConstValues x, Wave wave);

} // namespace ethos
