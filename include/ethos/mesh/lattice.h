#pragma once

#include <ethos/mesh/coarse_mesh.h>

namespace ethos {

/// A grid of boxes, less those of its lower left corner where the step is.
struct Lattice {
  /// The indices of a vertex, or of the box that has it as its lowest.
  using Place = std::array<int, 3>;

  int dim = 2;
  Box box;
  Place counts{1, 1, 1};
  int step = 0; ///< the missing boxes, along x and along y

  Point position(const Place &vertex) const;
  Key key(const Place &vertex) const {
    return (Key(vertex[2]) * (counts[1] + 1) + vertex[1]) * (counts[0] + 1) + vertex[0];
  }
  Place place(Key key) const;
};

/// Gives the mesh the lattice's cells, sorted: all, or for hypercubes only this rank's piece.
void fill(CoarseMesh &mesh, const Lattice &lattice, bool as_piece);

/// The parents of each vertex, in lattices that have every other line of the one before.
std::function<Parents(Key)> lattice_parents(const Lattice &lattice, bool simplices);

} // namespace ethos
