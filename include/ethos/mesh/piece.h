#pragma once

#include <ethos/mesh/active_cell.h>

/// A mesh that is never refined adaptively needs no forest. Each rank owns a run of its cells, and
/// its piece holds those and the cells that touch them.
namespace ethos::piece {

/// After cells have been split, and their parts given their numbers: numbers all anew, and drops
/// those that no longer touch an owned one. Collective.
void renumber(CoarseMesh &mesh);

/// Where the owned cells begin and end among those of the piece.
std::pair<int, int> owned_cells(const CoarseMesh &mesh);
std::vector<ActiveCell> active_cells(const CoarseMesh &mesh);
std::vector<InteriorFace> interior_faces(const CoarseMesh &mesh);
/// The result refers to the mesh.
VertexTree vertex_tree(const CoarseMesh &mesh);

} // namespace ethos::piece
