#pragma once

#include <ethos/assembled/assembly.h>
#include <ethos/equations/linearisation.h>
#include <ethos/space/space.h>

namespace ethos {

/// What the wind adds to a scalar's matrix, as the kernels apply it: convection, and SUPG with the
/// whole residual. For the space's own quadrature.
Term convection_term(const Space &space, const Linearisation &equations);

} // namespace ethos
