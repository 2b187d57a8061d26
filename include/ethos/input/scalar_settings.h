#pragma once

#include <ethos/input/section_reader.h>
#include <ethos/input/settings.h>

namespace ethos {

/// Those of the `Scalar` subsections, in their order. Refuses one that no expression or result file
/// could hold.
std::vector<std::string> scalar_names(const Parameters &parameters, const Definitions &known);

ScalarSettings read_scalar(const SectionReader &in, const Section &section,
                           const std::vector<std::string> &names, bool is_steady);

/// Refuses the other settings that cannot go with a scalar that acts on the flow.
void fit_to_scalars(Settings &settings);

} // namespace ethos
