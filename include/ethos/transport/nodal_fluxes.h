#pragma once

#include <ethos/transport/scheme.h>

namespace ethos {

/// The residuals of a continuous scalar at all its nodes. Where it has a value, they are the
/// diffusive fluxes that leave.
struct NodalResiduals {
  Vector whole;
  Vector of_fluid; ///< its cells and outer faces alone; it also has what leaves for the solids
};

/// For each boundary face, its area and its diffusive flux. As for the forces, each has its own
/// surface integral, and they share by area what the residuals add. Collective.
std::vector<FaceTransport> diffusion_through_faces(const ScalarScheme &scheme, const Vector &local,
                                                   NodalResiduals residuals);

} // namespace ethos
