#pragma once

#include <ethos/base/bounds.h>
#include <ethos/mesh/mesh.h>

namespace ethos {

/// A cell, or one of its faces.
struct Patch {
  int cell, face = -1;
};

/// The range of a field's finite values on some patches of this rank, taken as flat. It seeks the
/// extrema between the nodes, since bounds that cut them off would cost a scalar its order.
Bounds data_range(const Mesh &mesh, const Expression &field, const std::vector<Patch> &patches);

} // namespace ethos
