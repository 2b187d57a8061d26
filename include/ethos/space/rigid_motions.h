#pragma once

#include <ethos/space/space.h>

namespace ethos {

/// The rigid rotations that the walls leave free, as velocities. Only the symmetric stress has any.
/// Refuses boundary conditions that leave a uniform flow free. Collective.
std::vector<Vector> free_rotations(const Space &space, const std::string &settings_file);

} // namespace ethos
