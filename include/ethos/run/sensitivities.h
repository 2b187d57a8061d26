#pragma once

#include <ethos/run/variant.h>

namespace ethos {

/// The derivatives of the user's quantities by each of the constants that the settings name, as
/// summary.json has them on the root. The modes are those of the state. Collective.
Json find_sensitivities(const Variant::Origin &origin, const Settings &settings,
                        const State &portable, const Stability &stability,
                        std::vector<std::string> &warnings);

} // namespace ethos
