#pragma once

#include <ethos/preconditioners/ingredients.h>

namespace ethos {

struct InfSupHistory {
  Vector estimates; ///< of gamma^2, one a step, falling towards it
  bool has_settled = false;
};

/// The least eigenvalue of (B A^-1 B^T, M_Q), by Rayleigh-Ritz steps (LOBPCG). MINRES finds it only
/// if its own blocks are close to A and M_Q. `schur_inverse` is the preconditioner of the steps.
InfSupHistory find_inf_sup_constant(Ingredients &in, const Operator &schur_inverse);

} // namespace ethos
