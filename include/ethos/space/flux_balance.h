#pragma once

#include <ethos/space/space.h>

namespace ethos {

/// In a closed channel as much must leave as enters. Refuses data whose net flux is above 1% of the
/// gross flux; otherwise scales the normal velocities until the discrete fluxes cancel.
/// Returns the net outward flux that it removed, or 0 if there was only round-off.
/// `corners` and `values` are as in BoundaryValues.
double balance_boundary_flux(const Space &space, int channel,
                             const std::map<std::size_t, Tensor> &corners,
                             const std::string &settings_file, std::vector<Point> &values);

} // namespace ethos
