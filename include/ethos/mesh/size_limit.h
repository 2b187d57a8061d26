#pragma once

#include <ethos/input/settings.h>
#include <ethos/mesh/cell_shape.h>

namespace ethos {

/// Refuses a problem with this many cells if it will not fit in memory, or in 32-bit indices.
/// Each rank holds `replicated_bytes` of the whole mesh.
/// Otherwise tells the allocator what to expect. Collective.
void plan_memory(double cells, CellShape shape, const Settings &settings,
                 double replicated_bytes = 0);

} // namespace ethos
