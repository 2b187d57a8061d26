#pragma once

#include <ethos/mesh/mesh.h>

namespace ethos {

/// A node whose value is a weighted sum of others'.
using Dependencies = std::map<Index, std::vector<std::pair<Index, double>>>;

/// deal.II's numbers for the nodes of a scalar element, hanging nodes among them.
struct NodeNumbers {
  int n_owned = 0;
  std::vector<Index> cell_nodes; ///< for the owned cells, in the Element's order
  Dependencies dependencies;
};

NodeNumbers number_nodes(const Mesh &mesh, const Element &element);

} // namespace ethos
