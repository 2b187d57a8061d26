#pragma once

#include <ethos/postprocess/quantities.h>

#include <filesystem>

namespace ethos {

/// Writes one .vtu piece a rank, named after `stem`, and returns the text of their .pvtu file.
/// Each cell has its own points, so the pressure keeps its jumps. Collective.
std::string write_pieces(const std::filesystem::path &folder, const std::string &stem,
                         const Space &space, ConstValues x, const Quantities &quantities);

/// The text of a .pvd file that plays .pvtu files one after the other.
std::string series_text(const std::vector<std::string> &files);

} // namespace ethos
