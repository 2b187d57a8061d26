#include <ethos/base/ghosts.h>
#include <ethos/base/mpi.h>
#include <ethos/mesh/piece.h>

#include <numeric>

namespace ethos::piece {

namespace {
void keep_cells(CoarseMesh &mesh, const std::vector<int> &kept) {
  std::vector<int> cells;
  std::vector<Index> numbers;
  for (const int c : kept) {
    cells.insert(cells.end(), mesh.cell(c).begin(), mesh.cell(c).end());
    numbers.push_back(mesh.cell_numbers[c]);
  }
  mesh.cells = std::move(cells);
  mesh.inherit_materials(kept);
  mesh.cell_numbers = std::move(numbers);
}

void drop_distant_cells(CoarseMesh &mesh) {
  const auto [first, end] = owned_cells(mesh);
  std::vector<char> is_touched(mesh.vertices.size());
  for (int c = first; c < end; ++c)
    for (const int v : mesh.cell(c))
      is_touched[v] = 1;
  std::vector<int> kept;
  for (int c = 0; c < mesh.n_cells(); ++c)
    if (std::any_of(mesh.cell(c).begin(), mesh.cell(c).end(),
                    [&](int v) { return is_touched[v] != 0; }))
      kept.push_back(c);
  keep_cells(mesh, kept);
}
} // namespace

void renumber(CoarseMesh &mesh) {
  std::vector<Index> &numbers = mesh.cell_numbers;
  std::vector<int> order(mesh.n_cells());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(),
                   [&](int a, int b) { return numbers[a] < numbers[b]; });
  keep_cells(mesh, order);

  // Every rank has split a cell in the same way, so its owner need only tell where its parts begin.
  const Ghosts parents(mesh.owners.value(), numbers);
  const auto [first, end] = owned_cells(mesh);
  const Numbering owners(end - first);
  std::vector<Index> next(parents.n_local());
  for (int c = end - 1; c >= first; --c)
    next[parents.local(numbers[c])] = owners.first() + c - first;
  parents.update(next.data(), next.data() + parents.numbering().n_owned(), 1);
  for (Index &number : numbers)
    number = next[parents.local(number)]++;
  mesh.owners = owners;
  drop_distant_cells(mesh);
}

std::pair<int, int> owned_cells(const CoarseMesh &mesh) {
  const auto place = [&numbers = mesh.cell_numbers](Index cell) {
    return static_cast<int>(std::lower_bound(numbers.begin(), numbers.end(), cell) -
                            numbers.begin());
  };
  const Numbering &owners = mesh.owners.value();
  return {place(owners.first()), place(owners.first() + owners.n_owned())};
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
                         length(mesh.centre(c) - mesh.centre(twin / n_faces)), twin % n_faces});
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
      return {{mesh.midpoints[m][0], 0.5}, {mesh.midpoints[m][1], 0.5}};
    return mesh.lattice_parents ? mesh.lattice_parents(mesh.vertex_key(vertex)) : Parents();
  };
  return tree;
}

} // namespace ethos::piece
