#pragma once

#include <ethos/assembled/assembly.h>
#include <ethos/equations/linearisation.h>
#include <ethos/space/space.h>

namespace ethos {

// The equations as they act on one velocity component, for any scalar field. They must not couple
// the components.

/// `velocity` is the field that the wind lives on.
std::vector<Term> component_terms(const Field &velocity, const Linearisation &equations);
/// (viscosity grad u, grad v) with one viscosity for each cell.
Term cell_diffusion_term(const Field &field, ConstValues viscosities);
/// On the velocity's nodes, without boundary conditions.
SparseMatrix component_matrix(const Space &space, const Linearisation &equations);
/// Its diagonal. Plain equations take each cell as its mapped_kind().
Vector component_diagonal(const Space &space, const Linearisation &equations, bool may_approximate);

} // namespace ethos
