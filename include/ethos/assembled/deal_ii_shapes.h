#pragma once

#include <ethos/space/field.h>

namespace ethos {

/// Sets a cell's quadrature weights, and a table: for each shape function and each point, the value
/// and the gradient.
using CellShapes = std::function<void(int cell, Values table, Values weights)>;

/// From deal.II's FEValues. Collective.
CellShapes deal_ii_shapes(const Field &field, const Quadrature &quadrature);

} // namespace ethos
