#pragma once

#include <ethos/output/json.h>

namespace ethos {

/// branch.csv, from that part of a summary.
std::string branch_csv(const Json &branch);

} // namespace ethos
