#include <ethos/postprocess/boundary_integrals.h>
#include <ethos/postprocess/surface.h>

#include <deque>

namespace ethos {

namespace {
Quadrature face_points(CellShape shape, int face) {
  std::vector<Point> corners;
  for (int i = 0; i < shape.n_face_vertices(); ++i)
    corners.push_back(shape.vertex(shape.face_vertex(face, i)));
  if (corners.size() == 4)
    std::swap(corners[2], corners[3]);
  const Point normal =
      cross(corners[1] - corners[0], shape.dim == 3 ? corners[2] - corners[0] : Point(0, 0, 1));
  if (inner(normal, corners[0] - shape.centre()) < 0)
    std::reverse(corners.begin(), corners.end());
  std::vector<Point> points = corners;
  for (std::size_t i = 0; i < (shape.dim == 2 ? 1 : corners.size()); ++i)
    points.push_back(0.5 * (corners[i] + corners[(i + 1) % corners.size()]));
  if (corners.size() == 4)
    points.push_back(0.5 * (corners[0] + corners[2]));
  return at_face_points(shape, face, points);
}
} // namespace

std::vector<Point> distinct_surface_places(const Mesh &mesh) {
  std::vector<CellMap> maps;
  for (int face = 0; face < mesh.shape().n_faces(); ++face) {
    std::vector<Point> points = face_points(mesh.shape(), face).points;
    for (Point &point : points)
      point = 0.5 * point + 0.3 * face_quadrature(mesh.shape(), face, 1).points[0] +
              0.2 * mesh.shape().centre();
    maps.emplace_back(mesh, at_points(points));
  }
  std::vector<Point> places;
  for (const BoundaryFace &face : mesh.boundary_faces()) {
    maps[face.face].select(face.cell);
    for (int q = 0; q < maps[face.face].size(); ++q)
      places.push_back(maps[face.face].point(q));
  }
  return places;
}

Vector surface_weights(CellShape shape, int face, const std::vector<Point> &points) {
  const Element quadratic = Element::lagrange(shape, 2);
  const ShapeTable table = quadratic.tabulate(points);
  const std::vector<Point> nodes = face_points(shape, face).points;
  Vector weights;
  for (int q = 0; q < count_of(points); ++q)
    for (const Point &node : nodes)
      weights.push_back(table.value(q, quadratic.node_at(node)));
  return weights;
}

Surface sample_surface(const Problem &problem, const Linearisation &equations,
                       const LocalSolution &local, const WallScalars *scalars) {
  const Mesh &mesh = problem.space.mesh().whole();
  std::deque<SolutionValues> faces;
  for (int face = 0; face < mesh.shape().n_faces(); ++face)
    faces.emplace_back(problem.space, local, face_points(mesh.shape(), face));
  Surface surface;
  surface.points_a_face = faces[0].map().size();
  for (const BoundaryFace &face : mesh.boundary_faces()) {
    SolutionValues &values = faces[face.face];
    const CellMap &map = values.reinit(face.cell);
    surface.boundaries.push_back(face.boundary);
    for (int q = 0; q < map.size(); ++q) {
      surface.points.push_back(map.point(q));
      surface.shears.push_back(values.is_solid() ? Point()
                                                 : wall_shear(problem, equations, values, q));
      surface.pressures.push_back(values.pressure(q));
      if (scalars != nullptr)
        scalars->append(count_of(surface.boundaries) - 1, map, values.velocity_shapes(), q,
                        surface.scalars);
    }
  }
  return surface;
}

} // namespace ethos
