#pragma once

#include <ethos/equations/linearisation.h>
#include <ethos/equations/point_flow.h>
#include <ethos/space/scalar_fields.h>

namespace ethos {

/// Gives the equations the drag in a flow, and perhaps its derivative by the velocity. Refuses one
/// that is negative or not finite. Collective.
void set_drag(Linearisation &equations, const Space &space, const Expression &drag,
              const ScalarFields &scalars, const PointFlow &flow, bool with_derivative);

} // namespace ethos
