#pragma once

#include <ethos/output/json.h>
#include <ethos/postprocess/quantities.h>
#include <ethos/report/time_report.h>

namespace ethos {

/// report.html of one run. For the root.
std::string run_report(const std::string &title, const Json &summary, const Quantities &quantities,
                       const Timeline &timeline, const std::string &parameters);

/// report.html of a study, from the list in study.json.
std::string study_report(const std::string &title, const Json &cases);

} // namespace ethos
