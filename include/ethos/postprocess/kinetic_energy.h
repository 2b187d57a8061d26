#pragma once

#include <ethos/operators/flow_operator.h>

namespace ethos {

/// Half the integral of |u|^2. Collective.
double kinetic_energy(const FlowOperator &flow, ConstValues velocity);

} // namespace ethos
