#pragma once

#include <ethos/base/vector.h>

#include <string>

namespace ethos {

/// The elements of one type in one entity.
struct GmshBlock {
  int dim = 0, order = 0, n_vertices = 0, n_nodes = 0;
  std::string type;
  Vector reference_nodes; ///< `dim` coordinates a node
  std::vector<int> physical_tags;
  std::vector<int> nodes; ///< positions in GmshModel::coordinates
};

struct GmshGroup {
  int dim = 0, tag = 0;
  std::string name;
};

struct GmshModel {
  Vector coordinates; ///< three a node
  std::vector<GmshBlock> blocks;
  std::vector<GmshGroup> groups;
};

/// Has the root read a file with Gmsh's library, and gives the result to every rank.
GmshModel load_with_gmsh(const std::string &file);

} // namespace ethos
