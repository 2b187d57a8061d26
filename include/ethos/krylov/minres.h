#pragma once

#include <ethos/krylov/inf_sup.h>
#include <ethos/krylov/iteration.h>

namespace ethos {

/// Preconditioned MINRES, as in the paper's Algorithm 3. Adds the solution of A d = residual to x,
/// which is up to date whenever the observer is called. Norms are those of the preconditioner,
/// which may be singular where A is.
IterationResult minres(const Operator &matrix, const Operator &preconditioner, Vector residual,
                       Values x, const StoppingRule &rule, InfSupEstimator &estimator);

} // namespace ethos
