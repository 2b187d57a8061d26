#pragma once

#include <ethos/output/json.h>
#include <ethos/postprocess/quantities.h>

namespace ethos {

/// The keys that the summary of a problem will have, without its quantities.
Json blank_summary(const Problem &problem);

/// Refuses a `Quantity` with a path that the summary of this problem will not have.
void check_quantities(const Problem &problem);
/// Adds "quantities". One that has no finite value becomes null, with a warning.
void add_user_quantities(const std::vector<QuantitySettings> &quantities, Json &summary);

} // namespace ethos
