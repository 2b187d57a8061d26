#pragma once

#include <ethos/flow/problem.h>

namespace ethos {

/// What may help a steady flow whose iteration wanders, from its last equations, as sentences after
/// a space. It names no setting that is in force. Collective.
std::string steady_advice(const Problem &problem, const Linearisation &equations);

} // namespace ethos
