#pragma once

#include <ethos/mesh/coarse_mesh.h>

namespace ethos {

/// A cell that this rank owns.
struct ActiveCell {
  int coarse_cell;
  Key key, parent_key;
  /// It is the cube of this corner and size within the coarse cell's reference coordinates.
  Point corner;
  double size;
  unsigned int boundary_faces; ///< a bit for each face
};

/// One side of a face between two cells; at a hanging face, of one of its parts.
struct InteriorFace {
  int cell, face;
  Index neighbour;
  double share;    ///< of the cell's face
  double distance; ///< between the centres
  int neighbour_face;
};

/// The vertices of the owned cells, and those of coarser meshes that each lies between.
struct VertexTree {
  std::vector<int> cell_vertices;
  std::vector<Key> keys;
  std::function<Parents(int vertex)> parents;
};

} // namespace ethos
