#pragma once

#include <ethos/space/space.h>

namespace ethos {

/// A solution on any other mesh of the same domain, at the nodes of a space. Nodes outside that
/// mesh get zero, and the whole pressure goes into the continuous part. Collective.
Vector interpolate(const Space &from, ConstValues x, const Space &to);

} // namespace ethos
