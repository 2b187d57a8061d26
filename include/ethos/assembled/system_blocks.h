#pragma once

#include <ethos/base/sparse_matrix.h>
#include <ethos/equations/linearisation.h>
#include <ethos/space/space.h>

namespace ethos {

// The blocks of the system on the space's own numbering, for the preconditioners that factorise.

/// F on all components, without boundary conditions.
SparseMatrix velocity_block_matrix(const Space &space, const Linearisation &equations);
/// The upper right block on the free velocities. It is B^T but for the streamline term.
SparseMatrix gradient_matrix(const Space &space, const Linearisation &equations);
/// -(q, div u) for the q of one pressure field, on velocities with zero boundary values.
SparseMatrix divergence_matrix(const Space &space, const Field &pressure,
                               const std::vector<bool> &only = {});
/// B = [B1; B0] on the whole frame. `only` may choose cells, as in assemble().
SparseMatrix divergence_matrix(const Space &space, const std::vector<bool> &only = {});

/// The terms on the cells between two fields, for a wave and without boundary conditions.
SparseMatrix wave_block(const Space &space, const Field &test, const Field &trial,
                        const Linearisation &equations, Wave wave);

} // namespace ethos
