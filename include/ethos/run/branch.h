#pragma once

#include <ethos/run/arclength.h>

namespace ethos {

struct Branch {
  Json summary = Json::object(); ///< whole on the root alone
  BranchVector last;
  Stability stability; ///< of that
  std::vector<std::string> warnings;
  bool is_interrupted = false;
};

/// Follows a steady state as the settings ask, and finds where it folds and where its modes cross.
/// Whatever ends it early, it keeps the points that it has. Collective.
Branch follow_branch(const Variant::Origin &origin, const Settings &settings, const State &portable,
                     Progress &console);

} // namespace ethos
