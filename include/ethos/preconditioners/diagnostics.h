#pragma once

#include <set>
#include <string>

namespace ethos {

/// What the preconditioners have to tell of a run.
struct Diagnostics {
  std::set<std::string> warnings;
  /// Of a user's preconditioner that has returned NaN or infinity, the name; else empty.
  std::string culprit;
};

} // namespace ethos
