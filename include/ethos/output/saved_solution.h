#pragma once

#include <ethos/space/space.h>

#include <filesystem>

namespace ethos {

/// The file that `Save solution` writes into the output folder. doc/output.md has its format.
constexpr const char *saved_solution_name = "solution.ethos";

/// By its first bytes.
bool is_saved_solution(const std::filesystem::path &file);

/// Collective.
void save_solution(const std::filesystem::path &file, const Space &space, ConstValues x);

/// Reads it on any number of ranks. Refuses a damaged file, and one from another mesh or degree.
Vector load_solution(const std::filesystem::path &folder, const Space &space,
                     const std::string &label);

} // namespace ethos
