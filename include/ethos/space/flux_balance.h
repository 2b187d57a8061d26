#pragma once

#include <ethos/space/constraints.h>

namespace ethos {

/// In enclosed flow as much must leave as enters. Refuses data whose net flux is above 1% of the
/// gross flux; otherwise scales the normal velocities until the discrete fluxes cancel.
/// Returns the net outward flux that it removed, or 0 if there was only round-off.
double balance_boundary_flux(const Field &velocity, Constraints &constraints,
                             const std::string &settings_file);

} // namespace ethos
