#include <ethos/base/error.h>
#include <ethos/base/text.h>
#include <ethos/mesh_files/solid_splitting.h>

#include <algorithm>

namespace ethos {

namespace {
std::vector<int>::const_iterator first_vertex(const CoarseMesh &mesh,
                                              const std::vector<int> &vertices) {
  // No lattice has two neighbours at the same height along this direction.
  const auto height = [&](int v) {
    return std::pair(inner(mesh.vertices[v], {1, 0.7548776662, 0.5698402910}), v);
  };
  return std::min_element(vertices.begin(), vertices.end(),
                          [&](int a, int b) { return height(a) < height(b); });
}

/// A diagonal takes only the true curvature of its face or cell, as the middle of that has it.
void bend_diagonal(CoarseMesh &mesh, const std::vector<int> &around, int a, int b) {
  if (const auto middle = mesh.bulges.find(make_entity(around)); middle != mesh.bulges.end())
    mesh.bulges[make_edge(a, b)] = middle->second;
}
} // namespace

std::vector<std::array<int, 3>> face_triangles(const CoarseMesh &mesh, std::vector<int> face) {
  std::rotate(face.begin(), face.begin() + (first_vertex(mesh, face) - face.cbegin()), face.end());
  std::vector<std::array<int, 3>> triangles;
  for (std::size_t k = 2; k < face.size(); ++k)
    triangles.push_back({face[0], face[k - 1], face[k]});
  return triangles;
}

void add_as_tetrahedra(CoarseMesh &mesh, const MshElement &element,
                       const std::vector<int> &vertices) {
  const int apex = *first_vertex(mesh, vertices);
  std::vector<int> beyond = vertices; // those that share no face with the apex
  Box volumes;
  for (std::vector<int> face : element.faces) {
    for (int &v : face)
      v = vertices[v];
    const auto triangles = face_triangles(mesh, face);
    if (face.size() == 4)
      bend_diagonal(mesh, face, triangles[0][0], triangles[0][2]);
    if (std::count(face.begin(), face.end(), apex) > 0) {
      for (const int v : face)
        beyond.erase(std::remove(beyond.begin(), beyond.end(), v), beyond.end());
      continue;
    }
    for (const auto &[a, b, c] : triangles) {
      const Point &top = mesh.vertices[apex];
      volumes.include(
          determinant({mesh.vertices[a] - top, mesh.vertices[b] - top, mesh.vertices[c] - top}));
      mesh.cells.insert(mesh.cells.end(), {apex, a, b, c});
    }
  }
  for (const int v : beyond)
    bend_diagonal(mesh, vertices, apex, v);
  if (volumes.lower[0] < 0 && volumes.upper[0] > 0)
    throw InputError(mesh.source + ": the " + element.name + " at " +
                     to_text(mesh.vertices[apex], 3) +
                     " is tangled, or too warped for its thickness to be split into tetrahedra");
}

} // namespace ethos
