#pragma once

#include <ethos/input/prm_reader.h>
#include <ethos/input/table.h>

namespace ethos {

/// Those of the `Table` subsections that name a file.
Tables read_tables(const Parameters &parameters, const FileSource &source);

} // namespace ethos
