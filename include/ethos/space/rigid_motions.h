#pragma once

#include <ethos/space/space.h>

namespace ethos {

/// Refuses boundary conditions that leave a uniform flow free, or with the symmetric stress a
/// rotation. Collective.
void refuse_free_motions(const Space &space, const std::string &settings_file);

} // namespace ethos
