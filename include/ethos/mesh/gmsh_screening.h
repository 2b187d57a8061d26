#pragma once

#include <filesystem>
#include <string>

namespace ethos {

/// Returns the mesh sections of a .msh file, fit to hand to Gmsh: it starts with $MeshFormat, so
/// that Gmsh cannot take it for a script. Faults of an ASCII file are refused with their line.
std::string screen_gmsh_file(const std::filesystem::path &file);

/// The same for a file's bytes.
std::string screen_gmsh_bytes(std::string bytes, const std::string &name);

} // namespace ethos
