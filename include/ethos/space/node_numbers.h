#pragma once

#include <ethos/mesh/mesh.h>

namespace ethos {

/// A node whose value is a weighted sum of others'.
using Dependencies = std::map<Index, std::vector<std::pair<Index, double>>>;

/// The numbers of the nodes of a scalar element, hanging nodes among them.
struct NodeNumbers {
  int n_owned = 0;
  std::vector<Index> cell_nodes; ///< for the owned cells, in the Element's order
  Dependencies dependencies;
};

/// Collective, like the next.
NodeNumbers number_nodes(const Forest &forest, const Element &element);
/// Nodes are numbered as the cells first reach them.
NodeNumbers number_nodes(const CoarseMesh &mesh_piece, const Element &element);
/// Those of some of the cells, in that order. A node no longer hangs if a master is left out.
NodeNumbers on_some_cells(const NodeNumbers &all, const std::vector<int> &cells, int nodes_a_cell);

} // namespace ethos
