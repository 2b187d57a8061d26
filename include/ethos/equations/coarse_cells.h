#pragma once

#include <ethos/equations/linearisation.h>
#include <ethos/space/field_values.h>
#include <ethos/space/space.h>

namespace ethos {

/// Calls visit(shapes, q, peclet) at the points of the space's quadrature whose mesh Peclet number
/// is above the `least`, until that returns false. The equations have a wind.
void for_each_coarse_point(const Space &space, const Linearisation &equations, double least,
                           const std::function<bool(const FieldValues &, int, double)> &visit);

/// Drops the automatic terms on the cells if none is too coarse, since they cost much even where
/// they add nothing. Collective.
void drop_idle_stabilisation(const Space &space, Linearisation &equations);

} // namespace ethos
