#include <ethos/base/dense.h>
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
