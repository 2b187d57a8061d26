#pragma once

#include <ethos/krylov/cg.h>

namespace ethos {

/// One step x_next = x_factor x + older_factor x_previous + step P^-1 (b - A x).
struct ChebyshevStep {
  double x_factor, older_factor, step;
};

/// The steps that damp the error best for the eigenvalues of P^-1 A in an interval.
std::vector<ChebyshevStep> chebyshev_steps(Spectrum interval, int degree);

/// The fewest steps that reduce the error by a factor. The number is odd, which keeps the result
/// positive definite even if an eigenvalue lies above the interval.
int chebyshev_degree(Spectrum interval, double reduction);

/// Chebyshev semi-iteration from zero: a fixed polynomial, so MINRES can use it.
Operator chebyshev_inverse(const Operator &matrix, const Operator &preconditioner,
                           Spectrum interval, int degree);

} // namespace ethos
