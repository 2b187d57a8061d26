#include <ethos/base/mpi.h>
#include <ethos/mesh/piece.h>

namespace ethos::piece {

Index first_cell(Index whole_size, int rank) {
  const std::int64_t n_ranks = mpi::size();
  return static_cast<Index>((std::int64_t(whole_size) * rank + n_ranks - 1) / n_ranks);
}

int owner(Index whole_size, Index cell) {
  return static_cast<int>(std::int64_t(cell) * mpi::size() / whole_size);
}

void cut_out(CoarseMesh &mesh) {
  mesh.whole_size = mesh.n_cells();
  std::vector<char> is_touched(mesh.vertices.size());
  const Index end = first_cell(mesh.whole_size, mpi::rank() + 1);
  for (Index c = first_cell(mesh.whole_size, mpi::rank()); c < end; ++c)
    for (const int v : mesh.cell(c))
      is_touched[v] = 1;
  std::vector<int> cells;
  for (Index c = 0; c < mesh.whole_size; ++c)
    if (const Span<const int> cell = mesh.cell(c);
        std::any_of(cell.begin(), cell.end(), [&](int v) { return is_touched[v] != 0; })) {
      cells.insert(cells.end(), cell.begin(), cell.end());
      mesh.cell_numbers.push_back(c);
    }
  mesh.cells = std::move(cells);
}

std::pair<int, int> owned_cells(const CoarseMesh &mesh) {
  const auto place = [&numbers = mesh.cell_numbers, size = mesh.whole_size](int rank) {
    return static_cast<int>(
        std::lower_bound(numbers.begin(), numbers.end(), first_cell(size, rank)) - numbers.begin());
  };
  return {place(mpi::rank()), place(mpi::rank() + 1)};
}

std::vector<ActiveCell> active_cells(const CoarseMesh &mesh) {
  const std::vector<int> twins = find_twin_faces(mesh);
  const int n_faces = mesh.shape.n_faces();
  const auto [first, end] = owned_cells(mesh);
  std::vector<ActiveCell> cells;
  cells.reserve(end - first);
  for (int c = first; c < end; ++c) {
    unsigned int boundary_faces = 0;
    for (int face = 0; face < n_faces; ++face)
      boundary_faces |= twins[c * n_faces + face] < 0 ? 1U << face : 0;
    cells.push_back({c, scramble(mesh.cell_numbers[c]), 0, {}, 1, boundary_faces});
  }
  return cells;
}

std::vector<InteriorFace> interior_faces(const CoarseMesh &mesh) {
  const std::vector<int> twins = find_twin_faces(mesh);
  const int n_faces = mesh.shape.n_faces();
  const auto [first, end] = owned_cells(mesh);
  std::vector<InteriorFace> faces;
  for (int c = first; c < end; ++c)
    for (int face = 0; face < n_faces; ++face)
      if (const int twin = twins[c * n_faces + face]; twin >= 0)
        faces.push_back({c - first, face, mesh.cell_numbers[twin / n_faces], 1,
                         length(mesh.centre(c) - mesh.centre(twin / n_faces))});
  return faces;
}

VertexTree vertex_tree(const CoarseMesh &mesh) {
  const auto [first, end] = owned_cells(mesh);
  const std::ptrdiff_t n = mesh.shape.n_vertices();
  VertexTree tree{{mesh.cells.begin() + first * n, mesh.cells.begin() + end * n}, {}, {}};
  for (int v = 0; v < count_of(mesh.vertices); ++v)
    tree.keys.push_back(mesh.vertex_key(v));
  tree.parents = [&mesh](int vertex) -> Parents {
    // The midpoints are the last of the vertices.
    if (const int m = vertex - count_of(mesh.vertices) + count_of(mesh.midpoints); m >= 0)
      return {{mesh.vertex_key(mesh.midpoints[m][0]), 0.5},
              {mesh.vertex_key(mesh.midpoints[m][1]), 0.5}};
    return mesh.lattice_parents ? mesh.lattice_parents(mesh.vertex_key(vertex)) : Parents();
  };
  return tree;
}

} // namespace ethos::piece
