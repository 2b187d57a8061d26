#pragma once

#include <ethos/equations/linearisation.h>
#include <ethos/space/space.h>

namespace ethos {

/// For each cell, the viscosity at which plain Stokes flow would resist a pressure of the cell's
/// own scale as much as the medium does. Empty if the medium is plain.
Vector cell_viscosities(const Space &space, const Linearisation &medium);

/// The grad-div coefficient of each cell, over the viscosity. Empty without that term.
Vector grad_div_viscosities(const Space &space, const Linearisation &equations);

} // namespace ethos
