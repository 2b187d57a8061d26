#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace ethos {

// Of what an output folder holds. doc/output.md has the formats.
constexpr const char *summary_name = "summary.json";
constexpr const char *history_name = "history.csv";
constexpr const char *saved_solution_name = "solution.ethos";
constexpr const char *checkpoint_name = "checkpoint.ethos";
constexpr const char *earlier_checkpoint_name = "checkpoint.earlier.ethos";
/// Folders that begin so hold files until they are whole.
constexpr const char *staging_prefix = ".unfinished-";

/// The folder of a study's case, which counts from 1.
std::string case_name(std::size_t number);
/// The numbers of those in a folder, in order.
std::vector<std::size_t> case_numbers(const std::filesystem::path &folder);

} // namespace ethos
