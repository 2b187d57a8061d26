#pragma once

#include <ethos/equations/known_pressure.h>

namespace ethos {

// The loads that the known pressure leaves.

/// (f, v) for every velocity test function; empty without a force.
Vector body_load(const Space &space, const Expression &force, const KnownPressure &known);

/// The body load plus the tractions of the natural conditions; empty if there are neither.
Vector total_load(const Space &space, const Vector &body_load, const KnownPressure &known);

} // namespace ethos
