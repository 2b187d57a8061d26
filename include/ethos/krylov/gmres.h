#pragma once

#include <ethos/krylov/iteration.h>

namespace ethos {

/// Right-preconditioned flexible GMRES. Adds the solution of A d = residual to x. It converges
/// only if the recomputed Euclidean residual meets the rule, unless that is checked later.
IterationResult gmres(const Operator &matrix, const Operator &preconditioner, ConstValues residual,
                      Values x, const StoppingRule &rule, int restart = 400);

} // namespace ethos
