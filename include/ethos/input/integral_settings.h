#pragma once

#include <ethos/input/section_reader.h>
#include <ethos/input/settings.h>

namespace ethos {

IntegralSettings read_integral(const SectionReader &in, const Section &section,
                               const std::vector<std::string> &scalars, int dim);

} // namespace ethos
