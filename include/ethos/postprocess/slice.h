#pragma once

#include <ethos/postprocess/raster.h>

namespace ethos {

/// Its first axis is as near to x as it can be, or else to y.
Plane plane_through(const Point &point, const Point &normal);
/// The plane that shows the most flow along itself; through the `focus`, if there is one.
/// Collective.
Plane choose_slice(const Space &space, const LocalSolution &local,
                   const std::optional<Point> &focus);

} // namespace ethos
