#pragma once

#include <ethos/space/space.h>

namespace ethos {

/// The nodes of a `velocity` boundary miss some of the flux that its value gives: where a wall
/// takes its rim, or the value jumps. Returns the change of the owned velocities that restores it,
/// close to where it was missed; empty if none was. Vertices stay as they are, and so do the owned
/// nodes that are flagged as `shared` with other walls. Collective.
Vector missing_fluxes(const Space &space, ConstValues velocity, ConstValues shared);

/// Evenly spread points of equal weight on a face, which find a jump where Gauss's points miss it.
Quadrature even_points(CellShape shape, int face, int count);

} // namespace ethos
