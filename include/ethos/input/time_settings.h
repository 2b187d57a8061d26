#pragma once

#include <ethos/input/section_reader.h>
#include <ethos/input/settings.h>

namespace ethos {

TimeSettings read_time(const SectionReader &in);

/// Refuses the other settings that a run in time cannot honour, and warns of those that do nothing.
void fit_to_time(const Parameters &parameters, Settings &settings);

} // namespace ethos
