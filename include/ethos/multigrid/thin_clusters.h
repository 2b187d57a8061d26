#pragma once

#include <ethos/space/field.h>

namespace ethos {

/// The groups of vertices that lie across thin cells from each other: lines through a boundary
/// layer, sheets across needles, the corners of a sliver. The matrix has a row for each node of the
/// degree-1 field, and a column of ones for each group. Collective.
SparseMatrix thin_clusters(const Field &linear);

} // namespace ethos
