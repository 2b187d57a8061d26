#include <ethos/base/error.h>
#include <ethos/base/text.h>
#include <ethos/mesh/mesh_checks.h>

namespace ethos {

namespace {
Tensor corner_edges(const CoarseMesh &mesh, int cell, int vertex) {
  Tensor edges = {Point(), Point(), Point(0, 0, 1)};
  for (int d = 0; d < mesh.shape.dim; ++d)
    edges[d] = mesh.shape.simplex
                   ? mesh.vertex(cell, d + 1) - mesh.vertex(cell, 0)
                   : mesh.vertex(cell, vertex | (1 << d)) - mesh.vertex(cell, vertex & ~(1 << d));
  return edges;
}

/// Points out of the cell or into it, depending on the face alone.
template <class Vertex>
Point face_normal(CellShape shape, int face, const Vertex &vertex) {
  const auto corner = [&](int i) { return vertex(shape.face_vertex(face, i)); };
  if (shape.dim == 2)
    return cross(corner(1) - corner(0), {0, 0, 1});
  return shape.simplex ? cross(corner(1) - corner(0), corner(2) - corner(0))
                       : cross(corner(3) - corner(0), corner(2) - corner(1));
}

/// For each face, the sign that turns face_normal() outward.
Vector outward_signs(CellShape shape) {
  Vector signs;
  for (int face = 0; face < shape.n_faces(); ++face) {
    const Point normal = face_normal(shape, face, [&](int v) { return shape.vertex(v); });
    signs.push_back(
        inner(normal, shape.vertex(shape.face_vertex(face, 0)) - shape.centre()) > 0 ? 1 : -1);
  }
  return signs;
}
} // namespace

double corner_volume(const CoarseMesh &mesh, int cell, int vertex) {
  return determinant(corner_edges(mesh, cell, vertex));
}

void orient_cells(CoarseMesh &mesh) {
  const int n_corners = mesh.shape.simplex ? 1 : mesh.shape.n_vertices();
  for (int cell = 0; cell < mesh.n_cells(); ++cell) {
    int positive = 0;
    int negative = 0;
    for (int v = 0; v < n_corners; ++v) {
      const Tensor edges = corner_edges(mesh, cell, v);
      const double least = 1e-11 * length(edges[0]) * length(edges[1]) * length(edges[2]);
      positive += determinant(edges) > least ? 1 : 0;
      negative += determinant(edges) < -least ? 1 : 0;
    }
    if (negative == n_corners)
      mesh.mirror(cell);
    else if (positive != n_corners)
      throw InputError(mesh.source + ": the " + mesh.shape.name() + " at " +
                       to_text(mesh.centre(cell), mesh.shape.dim) +
                       (positive > 0 && negative > 0 ? " is tangled or not convex"
                                                     : " is degenerate: it is flat at a corner"));
  }
}

void check_connections(const CoarseMesh &mesh, const std::string &advice) {
  const int n_faces = mesh.shape.n_faces();
  const std::vector<int> twins = find_twin_faces(mesh);
  const auto outward = [&, signs = outward_signs(mesh.shape)](int cell, int face) {
    return signs[face] * face_normal(mesh.shape, face, [&](int v) { return mesh.vertex(cell, v); });
  };
  std::vector<bool> reached(mesh.n_cells());
  reached[0] = true;
  for (std::vector<int> front = {0}; !front.empty();) {
    const int cell = front.back();
    front.pop_back();
    for (int face = 0; face < n_faces; ++face) {
      const int twin = twins[cell * n_faces + face];
      if (twin < 0)
        continue;
      if (twin > cell * n_faces + face &&
          inner(outward(cell, face), outward(twin / n_faces, twin % n_faces)) > 0)
        throw InputError(mesh.source + ": the mesh is tangled: two cells overlap at " +
                         to_text(mesh.face_centre(cell, face), mesh.shape.dim));
      if (!reached[twin / n_faces]) {
        reached[twin / n_faces] = true;
        front.push_back(twin / n_faces);
      }
    }
  }
  if (const auto lost = std::find(reached.begin(), reached.end(), false); lost != reached.end())
    throw InputError(
        mesh.source +
        ": the domain is disconnected: no path through faces leads from the cell at " +
        to_text(mesh.centre(0), mesh.shape.dim) + " to the one at " +
        to_text(mesh.centre(static_cast<int>(lost - reached.begin())), mesh.shape.dim) + "; " +
        advice);
}

} // namespace ethos
