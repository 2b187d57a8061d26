#pragma once

#include <ethos/input/section_reader.h>
#include <ethos/input/settings.h>

namespace ethos {

TimeSettings read_time(const SectionReader &in);

/// Refuses the other settings that a run in time cannot honour, and warns of those that do nothing.
void fit_to_time(const Parameters &parameters, Settings &settings);

/// Warns of those of the keys that differ from their defaults. A run's parameters.prm sets them
/// all.
void warn_unused(const Parameters &parameters, const std::string &kind,
                 const std::vector<std::string> &keys, const std::string &reason,
                 Settings &settings);

} // namespace ethos
