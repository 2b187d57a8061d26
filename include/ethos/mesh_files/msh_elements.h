#pragma once

#include <string>
#include <vector>

namespace ethos {

/// One of Gmsh's element types of order 1 or 2.
struct MshElement {
  int type, dim;
  std::string name;
  int n_vertices;
  /// For each further node, the vertices that it is the middle of.
  std::vector<std::vector<int>> middles;
  /// Of a solid, each with its vertices in turn, anticlockwise from outside.
  std::vector<std::vector<int>> faces;

  int n_nodes() const { return n_vertices + static_cast<int>(middles.size()); }
  bool is_simplex() const { return n_vertices == dim + 1; }
  bool is_hypercube() const { return n_vertices == 1 << dim; }
};

/// Null for any other type.
const MshElement *find_msh_element(long long type);

} // namespace ethos
