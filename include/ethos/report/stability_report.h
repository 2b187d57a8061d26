#pragma once

#include <ethos/output/json.h>
#include <ethos/postprocess/quantities.h>
#include <ethos/report/page.h>

namespace ethos {

/// The branch, the spectrum, the leading mode and the sensitivities, as far as the summary has
/// them.
void add_analyses(Page &page, const Json &summary, const Pictures &pictures);

} // namespace ethos
