#pragma once

#include <ethos/mesh/coarse_mesh.h>

namespace ethos {

/// Cuts simplices at the middles of their edges, and keeps curved geometry and face tags.
class SimplexSplitter {
public:
  /// Two vertices of the parent name the middle of their edge; one vertex twice names itself.
  using Corner = std::array<int, 2>;

  explicit SimplexSplitter(CoarseMesh &mesh) : mesh_(mesh) {}

  /// The vertices of a part of a cell, positively oriented. The cells of the mesh stay as they are.
  std::vector<int> child(int parent, const std::vector<Corner> &corners);

private:
  int middle(int a, int b);
  void inherit_bulges(int parent, const std::vector<Corner> &corners,
                      const std::vector<int> &vertices);
  void inherit_tags(int parent, const std::vector<Corner> &corners,
                    const std::vector<int> &vertices);

  CoarseMesh &mesh_;
  std::map<std::pair<int, int>, int> middles_;
};

/// Cuts each triangle into four and each tetrahedron into eight. In a piece they keep its number.
void refine_simplices(CoarseMesh &mesh);

} // namespace ethos
