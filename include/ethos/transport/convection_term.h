#pragma once

#include <ethos/assembled/assembly.h>
#include <ethos/equations/linearisation.h>
#include <ethos/space/space.h>
#include <ethos/transport/coupling.h>

namespace ethos {

/// What the wind adds to a scalar's matrix, as the kernels apply it: convection, and SUPG with the
/// whole residual. For the space's own quadrature.
Term convection_term(const Space &space, const Linearisation &equations);
/// Its derivative by the wind, for a scalar c at the local nodes. The kernels give its strong
/// `residuals` but for those of its `past`, which is empty in a steady flow.
SparseMatrix convection_by_wind(const Space &space, const Linearisation &equations,
                                const PointValues &residuals, const Vector &c, const Vector &past);
/// v + tau w . grad v, times the weights and the given values at the points.
CellBasis streamline_tests(const Space &space, const Linearisation &equations, Vector values);

} // namespace ethos
