#pragma once

#include <ethos/input/section_reader.h>
#include <ethos/input/settings.h>

namespace ethos {

/// What is asked of a steady state: its stability, its branch and its sensitivities. The other
/// settings must be read.
void read_analyses(const Parameters &parameters, const SectionReader &stability,
                   const SectionReader &branch, const SectionReader &output, Settings &settings);

} // namespace ethos
