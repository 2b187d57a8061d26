#pragma once

#include <cstddef>

namespace ethos::limits {

constexpr std::size_t parameter_file_bytes = 4U << 20U; ///< with all its includes
constexpr int include_depth = 16;
constexpr int included_files = 256;
constexpr std::size_t expression_length = 16000;
constexpr std::size_t constants = 1000;
constexpr std::size_t named_sections = 1000;
constexpr std::size_t study_cases = 10000;
constexpr std::size_t sample_points = 1000000; ///< probes and the points of all lines
constexpr std::size_t table_file_bytes = 256U << 20U;
constexpr double mesh_file_bytes = 4e9;
constexpr int modes = 100;

} // namespace ethos::limits
