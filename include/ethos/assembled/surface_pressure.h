#pragma once

#include <ethos/base/operator.h>
#include <ethos/equations/open_surface.h>

namespace ethos {

/// The hydrostatic pressure h along the open surface, in the continuous pressure's space.
struct SurfacePressure {
  /// Takes two numbers for each node: a force g tested with the gradient of its function along the
  /// surface, and a fine pressure phi tested with the function. The gradient of h is then nearest
  /// to g, and h + phi has a mean of zero on each piece.
  Operator from_force;
  /// (h, v . n) for each velocity function.
  SparseMatrix push;
};

/// Collective. The surface has pieces.
SurfacePressure surface_pressure(const Space &space, const OpenSurface &surface);

} // namespace ethos
