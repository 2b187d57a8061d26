#pragma once

#include <ethos/output/json.h>
#include <ethos/report/chart.h>

namespace ethos {

// The histories in a summary, as series for a chart.

Series residual_series(const Json &summary, const std::string &name);
/// One series for each stage, or one without a name.
std::vector<Series> residual_stages(const Json &summary);
/// Without the first iterations, whose estimates are far off the scale.
Series inf_sup_series(const Json &summary, const std::string &name);
Series nonlinear_series(const Json &summary, const std::string &name);

inline const Axis iteration_axis{"iteration", false, true};
inline const Axis step_axis{"step", false, true};
inline const Axis residual_axis{"residual norm", true};
inline const Axis inf_sup_axis{"estimate of \u03b3\u00b2"};
inline const Axis unknowns_axis{"unknowns", true};

/// The keys of a summary's errors, with their titles.
inline const std::vector<std::pair<std::string, std::string>> error_titles = {
    {"estimate", "Error estimate"},
    {"velocity_l2", "Velocity error, L2"},
    {"velocity_h1", "Velocity error, H1"},
    {"pressure_l2", "Pressure error, L2"}};

} // namespace ethos
