#pragma once

#include <ethos/operators/assembly.h>
#include <ethos/space/space.h>

namespace ethos {

/// -(q, div u) for the q of one pressure field, on velocities with zero boundary values.
SparseMatrix divergence_matrix(const Space &space, const Field &pressure, bool convective);

/// B = [B1; B0] on the whole frame.
SparseMatrix divergence_matrix(const Space &space, bool convective);

} // namespace ethos
