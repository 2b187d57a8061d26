#pragma once

#include <ethos/krylov/iteration.h>

namespace ethos {

/// Conjugate gradients from zero, until the preconditioned residual norm meets the rule. The
/// matrix may be singular if the right-hand side is in its range. It also ends at a residual that
/// `suffices`, without preconditioning that.
IterationResult conjugate_gradients(const Operator &matrix, const Operator &preconditioner,
                                    ConstValues b, Values x, const StoppingRule &rule,
                                    const std::function<bool(ConstValues)> &suffices = {});

/// Values between -1 and 1 that depend on their global index alone. Collective.
Vector random_vector(std::size_t size);

struct Spectrum {
  double lower = 1, upper = 1;
};

/// The extreme Ritz values of preconditioner x matrix after some Lanczos steps. They lie inside
/// the spectrum. `prepare` may project the random start vector.
Spectrum estimate_spectrum(const Operator &matrix, const Operator &preconditioner, int steps,
                           const std::function<void(Values)> &prepare = {});

} // namespace ethos
