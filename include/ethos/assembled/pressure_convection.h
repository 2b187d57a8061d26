#pragma once

#include <ethos/equations/linearisation.h>
#include <ethos/space/space.h>

namespace ethos {

/// The equations of one component, viscosity K1 + N1(w) if they are plain, on the continuous
/// pressure, as PCD needs it: with the Robin term
/// -(w . n p, q) where the flow enters, and the diagonal doubled on natural boundaries.
/// A viscosity of zero or a null wind leaves that part out.
SparseMatrix pressure_convection_diffusion(const Space &space, const Linearisation &coefficients);

/// A Laplacian-like matrix on the continuous pressure, with its diagonal doubled on natural
/// boundaries.
/// If it is a mobility's, a `viscosity` puts each resistance in series with what is added.
SparseMatrix held_at_natural_boundaries(const Space &space, const SparseMatrix &matrix,
                                        double viscosity = infinity);

/// F0: the same operator on the cell pressure, by cell-centred finite volumes.
SparseMatrix jump_convection_diffusion(const Space &space, const Linearisation &coefficients);

} // namespace ethos
