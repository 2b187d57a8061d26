#pragma once

#include <ethos/space/space.h>

namespace ethos {

/// Half the integral of |u|^2. Collective.
double kinetic_energy(const Space &space, const Vector &local_velocity);

} // namespace ethos
