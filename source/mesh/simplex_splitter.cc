#include <ethos/mesh/simplex_splitter.h>

namespace ethos {

int SimplexSplitter::middle(int a, int b) {
  if (a == b)
    return a;
  const auto [entry, is_new] = middles_.emplace(std::minmax(a, b), count_of(mesh_.vertices));
  if (is_new) {
    mesh_.vertices.push_back(0.5 * (mesh_.vertices[a] + mesh_.vertices[b]) +
                             mesh_.bulge(make_edge(a, b)));
    const std::array<Key, 2> ends = {mesh_.vertex_key(a), mesh_.vertex_key(b)};
    mesh_.midpoints.push_back(ends);
    if (mesh_.is_piece())
      mesh_.vertex_keys.push_back(scramble(scramble(ends[0]) + scramble(ends[1])));
  }
  return entry->second;
}

void SimplexSplitter::inherit_bulges(int parent, const std::vector<Corner> &corners,
                                     const std::vector<int> &vertices) {
  const auto cell = mesh_.cell(parent);
  for (std::size_t a = 0; a < corners.size(); ++a)
    for (std::size_t b = 0; b < a; ++b) {
      // A quadratic's bulge over a segment depends on the segment's barycentric direction alone.
      std::array<double, 4> direction{};
      for (int end = 0; end < 2; ++end) {
        direction[corners[a][end]] += 0.5;
        direction[corners[b][end]] -= 0.5;
      }
      Point bulge;
      for (std::size_t i = 0; i < cell.size(); ++i)
        for (std::size_t j = 0; j < i; ++j)
          bulge += -direction[i] * direction[j] * mesh_.bulge(make_edge(cell[i], cell[j]));
      if (length(bulge) > 0)
        mesh_.bulges[make_edge(vertices[a], vertices[b])] = bulge;
    }
}

void SimplexSplitter::inherit_tags(int parent, const std::vector<Corner> &corners,
                                   const std::vector<int> &vertices) {
  const CellShape shape = mesh_.shape;
  for (int face = 0; face < shape.n_faces(); ++face) {
    const Entity whole = mesh_.face(parent, face);
    const auto tag = mesh_.tagged_faces.find(whole);
    if (tag == mesh_.tagged_faces.end())
      continue;
    const auto on_face = [&](int v) {
      return std::count(whole.begin(), whole.end(), mesh_.cell(parent)[v]) > 0;
    };
    std::vector<int> part;
    for (std::size_t i = 0; i < corners.size(); ++i)
      if (on_face(corners[i][0]) && on_face(corners[i][1]))
        part.push_back(vertices[i]);
    if (count_of(part) == shape.dim)
      mesh_.tagged_faces[make_entity(part)] = tag->second;
  }
}

std::vector<int> SimplexSplitter::child(int parent, const std::vector<Corner> &corners) {
  mesh_.is_sorted = false;
  std::vector<int> vertices;
  std::vector<Point> reference;
  for (const auto &[a, b] : corners) {
    vertices.push_back(middle(mesh_.cell(parent)[a], mesh_.cell(parent)[b]));
    reference.push_back(mesh_.shape.vertex(a) + mesh_.shape.vertex(b));
  }
  if (!mesh_.bulges.empty())
    inherit_bulges(parent, corners, vertices);
  if (!mesh_.tagged_faces.empty())
    inherit_tags(parent, corners, vertices);
  if (determinant({reference[1] - reference[0], reference[2] - reference[0],
                   mesh_.shape.dim == 3 ? reference[3] - reference[0] : Point(0, 0, 1)}) < 0)
    std::swap(vertices[0], vertices[1]);
  return vertices;
}

void refine_simplices(CoarseMesh &mesh) {
  using Corner = SimplexSplitter::Corner;
  SimplexSplitter splitter(mesh);
  std::vector<int> cells;
  for (int parent = 0; parent < mesh.n_cells(); ++parent) {
    const auto add = [&](const std::vector<Corner> &corners) {
      const std::vector<int> child = splitter.child(parent, corners);
      cells.insert(cells.end(), child.begin(), child.end());
    };
    for (int v = 0; v <= mesh.shape.dim; ++v) {
      std::vector<Corner> corners;
      for (int w = 0; w <= mesh.shape.dim; ++w)
        corners.push_back({v, w});
      add(corners);
    }
    if (mesh.shape.dim == 2) {
      add({{0, 1}, {1, 2}, {2, 0}});
      continue;
    }
    // Cutting the inner octahedron along its shortest diagonal keeps the cells from flattening.
    const std::array<std::array<int, 4>, 3> diagonals = {
        {{0, 1, 2, 3}, {0, 2, 1, 3}, {0, 3, 1, 2}}};
    const auto size = [&](const std::array<int, 4> &v) {
      return length(mesh.vertex(parent, v[0]) + mesh.vertex(parent, v[1]) -
                    mesh.vertex(parent, v[2]) - mesh.vertex(parent, v[3]));
    };
    const auto [a, b, c, d] =
        *std::min_element(diagonals.begin(), diagonals.end(), [&](const auto &p, const auto &q) {
          return size(p) < size(q) * (1 - 1e-9);
        });
    const std::array<Corner, 4> ring = {{{a, c}, {c, b}, {b, d}, {d, a}}};
    for (int i = 0; i < 4; ++i)
      add({{a, b}, {c, d}, ring[i], ring[(i + 1) % 4]});
  }
  mesh.cells = std::move(cells);
  std::vector<int> parents(mesh.n_cells());
  for (int c = 0; c < mesh.n_cells(); ++c)
    parents[c] = c >> mesh.shape.dim;
  mesh.inherit_materials(parents);
  std::vector<Index> numbers;
  for (const Index parent : mesh.cell_numbers)
    numbers.insert(numbers.end(), power(2, mesh.shape.dim), parent);
  mesh.cell_numbers = std::move(numbers);
}

} // namespace ethos
