#pragma once

#include <ethos/space/space.h>

namespace ethos {

struct KineticEnergy {
  double energy; ///< half the integral of |u|^2
  double volume;
};

/// Collective.
KineticEnergy kinetic_energy(const Space &space, const Vector &local_velocity);

} // namespace ethos
