#include <ethos/base/dense.h>
#include <ethos/space/face_values.h>
#include <ethos/space/wall_normals.h>

namespace ethos {

Vector
normal_products(const Field &velocity, const WallPlanes &planes,
                const std::function<bool(const BoundaryFace &, const CellMap &)> &is_chosen) {
  const Mesh &mesh = velocity.mesh();
  Vector products(9 * std::size_t(velocity.n_local()));
  std::vector<CellMap> maps;
  for (int face = 0; face < mesh.shape().n_faces(); ++face)
    maps.emplace_back(mesh, face_quadrature(mesh.shape(), face, 3));
  for (const BoundaryFace &face : mesh.boundary_faces()) {
    CellMap &map = maps[face.face];
    map.reinit(face.cell);
    if (!is_chosen(face, map))
      continue;
    for (int q = 0; q < map.size(); ++q) {
      const Point n =
          mesh.boundary(face).type() == BoundaryType::slip ? planes.normal(map, q) : map.normal(q);
      for (const int i : velocity.element().face_nodes(face.face))
        velocity.for_each_master(velocity.nodes(face.cell)[i], [&](int node, double) {
          for (int k = 0; k < 9; ++k)
            products[9 * std::size_t(node) + k] += n[k / 3] * n[k % 3];
        });
    }
  }
  return velocity.reduce(std::move(products), 9);
}

Vector nodal_normals(const Field &velocity, int boundary) {
  const Mesh &mesh = velocity.mesh();
  std::vector<CellMap> maps;
  for (int face = 0; face < mesh.shape().n_faces(); ++face)
    maps.emplace_back(mesh, at_face_points(mesh.shape(), face, velocity.element().nodes()));
  Vector normals(3 * std::size_t(velocity.n_local()));
  for (const BoundaryFace &face : mesh.boundary_faces())
    if (face.boundary == boundary) {
      maps[face.face].reinit(face.cell);
      for (const int i : velocity.element().face_nodes(face.face))
        add(Values(normals).part(3 * std::size_t(velocity.nodes(face.cell)[i]), 3), 1,
            maps[face.face].normal(i));
    }
  return velocity.reduce(std::move(normals), 3);
}

std::vector<Point> slip_flux_normals(const Field &velocity) {
  Vector sums(
      4 * std::size_t(velocity.n_local())); // the normal, and the integral of the function's size
  FaceValues(velocity, 2 * velocity.element().degree() + 3)
      .for_each_point(
          velocity.mesh(), [](BoundaryType type) { return type == BoundaryType::slip; },
          [&](const BoundaryFace &face, const CellMap &map, const FieldValues &values, int q) {
            for (const int i : velocity.element().face_nodes(face.face)) {
              const Values entry = Values(sums).part(4 * std::size_t(values.nodes()[i]), 4);
              add(entry.part(0, 3), map.weight(q) * values.shape(q, i), map.normal(q));
              entry[3] += map.weight(q) * std::abs(values.shape(q, i));
            }
          });
  sums = velocity.reduce(std::move(sums), 4);
  constexpr double least_share = 0.25; // the vertices of quadratic triangles stay far below
  std::vector<Point> normals;
  for (std::size_t first = 0; first < sums.size(); first += 4)
    normals.push_back(length(load_point(&sums[first], 3)) > least_share * sums[first + 3]
                          ? load_point(&sums[first], 3)
                          : Point());
  return normals;
}

Tensor Directions::tangential(double blocked_above, const Point &normal) const {
  std::vector<Point> basis = {length(normal) > 0 ? (1 / length(normal)) * normal : normal};
  Tensor projection;
  for (int k = 0; k < 3 && weights[k] <= blocked_above; ++k) {
    Point tangent = vector(k);
    for (const Point &other : basis)
      tangent += -inner(tangent, other) * other;
    tangent = basis.emplace_back((1 / length(tangent)) * tangent);
    for (int c = 0; c < 3; ++c)
      projection[c] += tangent[c] * tangent;
  }
  return projection;
}

Directions::Directions(const double *products)
    : vectors(products, products + 9), weights(symmetric_eigenvalues(vectors, 3)) {
  scale(weights, 1 / std::max(weights[2], 1e-300));
}

Tensor Directions::tangential(double blocked_above) const {
  Tensor projection;
  for (int k = 0; k < 3; ++k)
    for (int c = 0; c < 3 && weights[k] <= blocked_above; ++c)
      projection[c] += vector(k)[c] * vector(k);
  return projection;
}

} // namespace ethos
