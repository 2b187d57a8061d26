#pragma once

#include <ethos/space/space.h>

namespace ethos {

/// Looks for a pressure that no velocity sees, among the cells whose vertices all lie on walls. If
/// those are the whole mesh it refuses it. Otherwise it returns a warning, or nothing. Collective.
std::string check_pressure_is_determined(const Space &space);

} // namespace ethos
