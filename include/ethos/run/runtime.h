#pragma once

#include <string>

namespace ethos {

/// Starts MPI and deal.II unless the program has done so, and ends them when the program ends.
/// Throws a SystemError if `ulimit -v` leaves them no room.
void start_runtime();

std::string ethos_version();
std::string deal_ii_version();

} // namespace ethos
