#pragma once

#include <ethos/postprocess/quantities.h>

#include <filesystem>

namespace ethos {

/// Writes lines/NAME.csv and walls/NAME.csv. For the root.
void write_sample_tables(const std::filesystem::path &folder, const Quantities &quantities);

} // namespace ethos
