#pragma once

#include <ethos/input/section_reader.h>
#include <ethos/input/settings.h>

namespace ethos {

/// The `settings` must have their flow and their time.
BoundarySettings read_boundary(const SectionReader &in, const Section &section,
                               const Settings &settings);

} // namespace ethos
