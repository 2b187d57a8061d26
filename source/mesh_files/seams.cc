#include <ethos/base/text.h>
#include <ethos/mesh_files/seams.h>

#include <boost/geometry/geometries/box.hpp>
#include <boost/geometry/geometries/point.hpp>
#include <boost/geometry/index/rtree.hpp>
#include <boost/geometry/strategies/strategies.hpp>

namespace ethos {

namespace {
namespace geometry = boost::geometry;
using TreePoint = geometry::model::point<double, 3, geometry::cs::cartesian>;
using TreeBox = geometry::model::box<TreePoint>;

/// Of a face's size. A solid that thin, or a cusp, is no more than a seam.
constexpr double widest_gap = 1e-4;

struct Face {
  std::vector<Point> corners; ///< in turn
  Point centre, normal;       ///< the latter outward
  double gap = 0;

  bool holds(const Point &point) const {
    if (std::abs(inner(point - centre, normal)) > gap)
      return false;
    if (corners.size() == 2)
      return inner(point - corners[0], point - corners[1]) <= 0;
    for (std::size_t i = 0; i < corners.size(); ++i) {
      const Point across = cross(corners[(i + 1) % corners.size()] - corners[i], normal);
      if (inner(point - corners[i], across) / inner(centre - corners[i], across) < -widest_gap)
        return false;
    }
    return true;
  }
};

Face face_of(const CoarseMesh &mesh, int cell, int number) {
  Face face{{}, mesh.face_centre(cell, number), {}};
  for (int i = 0; i < mesh.shape.n_face_vertices(); ++i)
    face.corners.push_back(mesh.vertex(cell, mesh.shape.face_vertex(number, i)));
  if (face.corners.size() == 4)
    std::swap(face.corners[2], face.corners[3]);
  const Point edge = face.corners[1] - face.corners[0];
  const Point normal =
      cross(edge, mesh.shape.dim == 2 ? Point(0, 0, 1) : face.corners.back() - face.corners[0]);
  face.normal =
      std::copysign(1 / length(normal), inner(normal, face.centre - mesh.centre(cell))) * normal;
  face.gap = widest_gap * length(edge);
  return face;
}

TreePoint for_tree(const Point &point) {
  return {point[0], point[1], point[2]};
}
} // namespace

void warn_of_seams(CoarseMesh &mesh, const BoundaryRules &rules) {
  const int n_faces = mesh.shape.n_faces();
  const std::vector<int> twins = find_twin_faces(mesh);
  std::vector<Face> faces;
  std::vector<std::pair<TreeBox, int>> boxes;
  for (int slot = 0; slot < count_of(twins); ++slot) {
    const int cell = slot / n_faces;
    if (twins[slot] >= 0 ||
        rules
            .boundaries()[rules.classify(mesh.patch(cell, slot % n_faces),
                                         mesh.face_centre(cell, slot % n_faces))]
            .is_named)
      continue;
    const Face &face = faces.emplace_back(face_of(mesh, cell, slot % n_faces));
    Box box;
    for (const Point &corner : face.corners)
      box.include(corner);
    const Point margin(face.gap, face.gap, face.gap);
    boxes.push_back(
        {{for_tree(box.lower - margin), for_tree(box.upper + margin)}, count_of(boxes)});
  }

  const geometry::index::rtree<std::pair<TreeBox, int>, geometry::index::quadratic<16>> tree(boxes);
  std::vector<Point> places;
  for (const Face &face : faces) {
    boxes.clear();
    tree.query(geometry::index::intersects(for_tree(face.centre)), std::back_inserter(boxes));
    if (std::any_of(boxes.begin(), boxes.end(), [&](const auto &near) {
          return inner(face.normal, faces[near.second].normal) < -0.9 &&
                 faces[near.second].holds(face.centre);
        }))
      places.push_back(face.centre);
  }
  if (!places.empty())
    mesh.warnings.push_back(with_commas(count_of(places)) +
                            " boundary faces lie on one another, as at " +
                            to_text(places[0], mesh.shape.dim) +
                            ", and 'others' makes them a wall. If that is an unmerged seam, merge "
                            "its nodes with Gmsh's Coherence; if it is a wall, name it.");
}

} // namespace ethos
