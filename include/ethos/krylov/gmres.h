#pragma once

#include <ethos/krylov/iteration.h>

namespace ethos {

/// Right-preconditioned flexible GMRES. Adds the solution of A d = residual to x. It converges
/// only if the recomputed Euclidean residual meets the rule, unless that is checked later.
/// It restarts after so many iterations, and when the residual has fallen by `restart_below`.
IterationResult gmres(const Operator &matrix, const Operator &preconditioner, ConstValues residual,
                      Values x, const StoppingRule &rule, int restart = 400,
                      double restart_below = 0);

} // namespace ethos
