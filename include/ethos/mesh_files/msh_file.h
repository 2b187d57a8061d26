#pragma once

#include <ethos/base/vector.h>
#include <ethos/mesh_files/msh_elements.h>

#include <filesystem>

namespace ethos {

/// Elements of one type that lie in the same physical groups.
struct MshBlock {
  int type = 0;
  std::vector<long long> physical_tags;
  std::vector<int> nodes; ///< positions in MshModel::coordinates

  const MshElement &element() const { return *find_msh_element(type); }
};

struct MshName {
  int dim = 0;
  long long tag = 0;
  std::string name;
};

struct MshModel {
  Vector coordinates; ///< three a node
  std::vector<MshBlock> blocks;
  std::vector<MshName> names;
};

/// The mesh sections of a Gmsh file of format 2.2 or 4.1. Gmsh's library is not used: it runs
/// scripts, crashes on damaged files, and misreads the tags of converted ones.
MshModel parse_msh(std::string bytes, const std::string &name);

/// The same from a file. One of another format is refused with the command that converts it.
MshModel read_msh(const std::filesystem::path &file);

} // namespace ethos
