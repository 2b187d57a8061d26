#pragma once

#include <ethos/preconditioners/ingredients.h>

namespace ethos {

// Both keep the null vectors of B^T out of what they take and give.

/// The inverse of diag(F, S), for MINRES.
Operator block_diagonal(const Space &space, const Operator &velocity_inverse,
                        const Operator &schur_inverse);

/// The inverse of [F B^T; 0 -S], for GMRES. `frame` is the part of the pressure that S acts on.
Operator block_triangular(Ingredients &in, const PressureFrame &frame,
                          const Operator &velocity_inverse, const Operator &schur_inverse);

/// An operator on pressures between two projections of the frame's null vectors.
Operator without_null_vectors(const PressureFrame &frame, const Operator &op);

} // namespace ethos
