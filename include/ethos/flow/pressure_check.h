#pragma once

#include <ethos/flow/problem.h>

namespace ethos {

/// Looks for a pressure that no velocity sees, among the cells whose vertices all lie on walls. It
/// refuses the mesh if those are all of it and anything drives a flow. Otherwise it returns a
/// warning, or nothing. Collective.
std::string check_pressure_is_determined(const Problem &problem);

} // namespace ethos
