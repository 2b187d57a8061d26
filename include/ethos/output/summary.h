#pragma once

#include <ethos/output/json.h>
#include <ethos/postprocess/mode_fields.h>
#include <ethos/postprocess/quantities.h>

namespace ethos {

/// The numbers of one solve, as summary.json has them; whole on the root alone.
Json summarise(const Problem &problem, const FlowReport &report, const Quantities &quantities);

Json stability_part(const Stability &stability, const StabilitySettings &settings);

// Labelled lines, for the console and the report.
using Headlines = std::vector<std::pair<std::string, std::string>>;
/// The user's quantities and integrals. In a periodic run, those with a history give their means.
Headlines answers(const Json &summary);
/// The solver's main figures.
Headlines headlines(const Json &summary);

/// An eigenvalue of a summary, as a + bi.
std::string eigenvalue_text(const Json &eigenvalue);
/// A vector of a summary, as (x, y).
std::string vector_text(const Json &vector, int digits);

} // namespace ethos
