#pragma once

#include <ethos/base/bounds.h>
#include <ethos/space/field.h>

namespace ethos {

/// The nodal values c within bounds, with the same integral: what is cut off goes to the free nodes
/// around, as far as they have room for it. `volumes` are the integrals of the nodes' functions.
/// Collective.
Vector limit_nodes(const Field &field, ConstValues volumes, ConstValues free_flags, Bounds bounds,
                   ConstValues c);

} // namespace ethos
