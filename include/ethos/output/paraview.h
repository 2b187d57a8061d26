#pragma once

#include <ethos/postprocess/mode_fields.h>
#include <ethos/postprocess/quantities.h>

#include <filesystem>

namespace ethos {

std::string piece_name(const std::string &stem);

/// Writes a .vtu file, named after `stem`, and returns the text of its .pvtu file. All ranks share
/// the one piece, since VTK sees a surface between any two. Collective.
std::string write_grid(const std::filesystem::path &folder, const std::string &stem,
                       const Space &space, ConstValues x, const Quantities &quantities,
                       bool separate_cells);

/// The same for the boundary faces.
std::string write_surface(const std::filesystem::path &folder, const std::string &stem,
                          const Quantities &quantities);
/// Both files of a mode, in a folder that it makes. Collective.
void write_mode(const std::filesystem::path &folder, const std::string &stem, const Space &space,
                const std::vector<ModeField> &fields, bool separate_cells);

/// The text of a .pvd file that plays .pvtu files one after the other, at their times or else by
/// number.
std::string series_text(const std::vector<std::string> &files, const Vector &times = {});

} // namespace ethos
