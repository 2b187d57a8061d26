#include <ethos/base/mpi.h>
#include <ethos/equations/boundary_term.h>
#include <ethos/equations/open_surface.h>
#include <ethos/space/face_values.h>

namespace ethos {

namespace {
/// For each of the `faces`, the highest global number among the nodes that it is connected to.
Vector highest_nodes(const Field &field, const std::vector<const BoundaryFace *> &faces) {
  const auto for_each_node = [&](const BoundaryFace *face, const auto &visit) {
    for (const int i : field.element().face_nodes(face->face))
      field.for_each_master(field.nodes(face->cell)[i], [&](int node, double) { visit(node); });
  };
  Vector at_nodes(field.n_local());
  for (int node = 0; node < field.n_independent(); ++node)
    at_nodes[node] = field.ghosts().global(node);
  Vector highest(faces.size(), -1);
  const auto spread = [&] {
    bool has_changed = false;
    for (std::size_t f = 0; f < faces.size(); ++f) {
      const double before = highest[f];
      for_each_node(faces[f], [&](int node) { highest[f] = std::max(highest[f], at_nodes[node]); });
      for_each_node(faces[f], [&](int node) { at_nodes[node] = highest[f]; });
      has_changed |= highest[f] > before;
    }
    return has_changed;
  };
  while (mpi::any(spread())) {
    while (spread())
      continue;
    std::fill(at_nodes.begin() + field.n_independent(), at_nodes.end(), 0);
    at_nodes = field.expand(field.reduce_maximum(std::move(at_nodes)));
  }
  return highest;
}
} // namespace

OpenSurface::OpenSurface(const Space &space) : mesh_(&space.mesh()) {
  if (space.frame().enclosed)
    return;
  const BoundaryTerms boundaries = boundary_terms(*mesh_);
  std::vector<const BoundaryFace *> faces;
  for (const BoundaryFace &face : mesh_->boundary_faces())
    if (is_natural(mesh_->boundary(face).type()) && boundaries[face.boundary]->stands_in_weight())
      faces.push_back(&face);
  const Vector labels = highest_nodes(space.pressure(), faces);
  const auto distinct = [](Vector values) {
    std::sort(values.begin(), values.end());
    values.erase(std::unique(values.begin(), values.end()), values.end());
    return values;
  };
  const Vector names = distinct(mpi::gather(distinct(labels)));
  pieces_.assign(mesh_->boundary_faces().size(), -1);
  Vector moments(4 * names.size());
  FaceValues values(space.cells(), space.face_quadrature_degree());
  const Point origin = mesh_->bounding_box().centre();
  for (std::size_t f = 0; f < faces.size(); ++f) {
    const auto piece = std::lower_bound(names.begin(), names.end(), labels[f]) - names.begin();
    pieces_[faces[f] - mesh_->boundary_faces().data()] = static_cast<int>(piece);
    const CellMap &map = values.at(faces[f]->cell, faces[f]->face).first;
    for (int q = 0; q < map.size(); ++q) {
      const Point offset = map.point(q) - origin;
      add(Values(moments).part(4 * piece, 4), map.weight(q),
          std::array{offset[0], offset[1], offset[2], 1.});
    }
  }
  mpi::sum_each(moments);
  for (std::size_t first = 0; first < moments.size(); first += 4)
    centroids_.push_back(origin + 1 / moments[first + 3] * load_point(&moments[first], 3));
}

} // namespace ethos
