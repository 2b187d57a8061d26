#pragma once

#include <ethos/krylov/inf_sup.h>
#include <ethos/krylov/iteration.h>

namespace ethos {

/// Preconditioned MINRES, as in the paper's Algorithm 3. Adds the solution of A d = residual to x,
/// which is up to date at each call of the observer only if that reads it. Norms are those of the
/// preconditioner, which may be singular where A is.
IterationResult minres(const Operator &matrix, const Operator &preconditioner, Vector residual,
                       Values x, const StoppingRule &rule, InfSupEstimator &estimator,
                       bool observer_reads_x);

} // namespace ethos
