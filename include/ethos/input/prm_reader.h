#pragma once

#include <ethos/input/parameters.h>

#include <functional>

namespace ethos {

/// Returns a file's bytes, or throws an InputError that gives the cause. It may stop once it has
/// more than `most`.
using FileSource = std::function<std::string(const std::filesystem::path &, std::size_t most)>;

/// Reads on the root and gives every rank the same bytes or the same error.
std::string read_on_all_ranks(const std::filesystem::path &file, std::size_t most);

/// Reads the syntax of deal.II's ParameterHandler: set, subsection, end and include.
Parameters read_parameters(const std::filesystem::path &file, Declarations declarations,
                           const FileSource &source = read_on_all_ranks);

} // namespace ethos
