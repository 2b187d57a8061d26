#pragma once

#include <ethos/stability/steady_state.h>

namespace ethos {

// The matrices of a wave, without boundary conditions, and with the third component as it is. All
// functions are collective.

/// The velocity, the pressure and, if there are any, the scalars.
using Blocks = std::vector<std::vector<SparseMatrix>>;

/// One part of J.
Blocks wave_jacobian(const SteadyState &steady, bool is_imaginary);

/// As free_directions(). On the axis only the first wave moves the fluid, and across it. The third
/// component is over i.
Vector wave_directions(const Space &space, Wave wave);

} // namespace ethos
