#pragma once

#include <ethos/assembled/assembly.h>
#include <ethos/space/space.h>

namespace ethos {

/// -(q, div u) for the q of one pressure field, on velocities with zero boundary values.
SparseMatrix divergence_matrix(const Space &space, const Field &pressure, bool convective,
                               const std::vector<bool> &only = {});

/// B = [B1; B0] on the whole frame. `only` may choose cells, as in assemble().
SparseMatrix divergence_matrix(const Space &space, bool convective,
                               const std::vector<bool> &only = {});

} // namespace ethos
