#pragma once

#include <ethos/output/json.h>

namespace ethos {

/// Gives each case that is the third or a later of a sequence of meshes "richardson": for each
/// quantity, the observed "order" and the "extrapolated" value. Both are null unless the
/// differences shrink in one direction.
void add_extrapolations(Json &cases);

} // namespace ethos
