#pragma once

#include <ethos/space/space.h>

namespace ethos {

/// (f, v) for every velocity test function; empty without a force.
Vector body_load(const Space &space, const Expression &force);

/// What a natural condition prescribes for viscosity du/dn - p n at a point.
Point prescribed_traction(const BoundarySettings &condition, const Point &point,
                          const Point &normal);

/// The body load plus the tractions of the natural conditions; empty if there are neither.
Vector total_load(const Space &space, const Vector &body_load);

} // namespace ethos
