#pragma once

#include <ethos/mesh/active_cell.h>

/// A mesh that is never refined needs no forest. Each rank owns an equal run of its sorted cells,
/// and its piece holds those and the cells that touch them.
namespace ethos::piece {

/// The number of the first cell that a rank owns.
Index first_cell(Index whole_size, int rank);
int owner(Index whole_size, Index cell);

/// Drops the cells of a whole mesh that are not in this rank's piece.
void cut_out(CoarseMesh &mesh);

/// Where the owned cells begin and end among those of the piece.
std::pair<int, int> owned_cells(const CoarseMesh &mesh);
std::vector<ActiveCell> active_cells(const CoarseMesh &mesh);
std::vector<InteriorFace> interior_faces(const CoarseMesh &mesh);
/// The result refers to the mesh.
VertexTree vertex_tree(const CoarseMesh &mesh);

} // namespace ethos::piece
