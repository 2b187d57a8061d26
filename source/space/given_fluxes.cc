#include <ethos/base/error.h>
#include <ethos/base/mpi.h>
#include <ethos/base/text.h>
#include <ethos/space/face_values.h>
#include <ethos/space/given_fluxes.h>

namespace ethos {

namespace {
/// Of the integral of the speed over a face. Rules that differ by more have met a jump, and evenly
/// spread points are good to this.
constexpr double rough_above = 1e-3;

class GivenFluxes {
public:
  explicit GivenFluxes(const Space &space)
      : field_(space.velocity()), mesh_(space.mesh()), faces_(field_, 2 * space.degree() + 3),
        nodes_(mesh_, at_points(field_.element().nodes())), dense_(mesh_.shape().n_faces()) {}

  /// The flux that a unit velocity at each of the face's nodes carries.
  std::vector<Point> node_normals(const BoundaryFace &face) {
    const auto [map, shapes] = faces_.at(face.cell, face.face);
    std::vector<Point> normals;
    for (const int i : field_.element().face_nodes(face.face)) {
      Point &normal = normals.emplace_back();
      for (int q = 0; q < map.size(); ++q)
        normal += map.weight(q) * shapes.shape(q, i) * map.normal(q);
    }
    return normals;
  }

  double size(const BoundaryFace &face) {
    return flux_of_value(face, faces_.at(face.cell, face.face).first).second;
  }

  /// Of a velocity at the local nodes; 0 if it is round-off.
  double missing(const BoundaryFace &face, const Vector &velocity) {
    const auto [map, shapes] = faces_.at(face.cell, face.face);
    auto [given, size] = flux_of_value(face, map);
    double carried = 0;
    for (int q = 0; q < map.size(); ++q) {
      const Point u = map.weight(q) * shapes.vector(velocity, q);
      carried += inner(u, map.normal(q));
      size += length(u);
    }
    if (std::abs(given - carried) > rough_above * size &&
        !(std::abs(given - flux_at_nodes(face, map.normal(map.size() / 2))) <=
          rough_above * size / 2))
      if (const double closer = flux_of_value(face, dense(face)).first;
          std::abs(closer - given) > rough_above * size / mesh_.dim())
        given = closer;
    return std::abs(given - carried) > 1e-13 * size ? given - carried : 0;
  }

private:
  /// With the integral of the speed.
  std::pair<double, double> flux_of_value(const BoundaryFace &face, const CellMap &map) const {
    std::pair<double, double> totals;
    for (int q = 0; q < map.size(); ++q) {
      const Point u =
          map.weight(q) * mesh_.boundary(face).condition.value(map.point(q), map.normal(q));
      totals.first += inner(u, map.normal(q));
      totals.second += length(u);
    }
    return totals;
  }

  double flux_at_nodes(const BoundaryFace &face, const Point &normal) {
    nodes_.select(face.cell);
    const std::vector<Point> normals = node_normals(face);
    double total = 0;
    for (std::size_t k = 0; k < normals.size(); ++k)
      total +=
          inner(normals[k], mesh_.boundary(face).condition.value.unchecked(
                                nodes_.point(field_.element().face_nodes(face.face)[k]), normal));
    return total;
  }

  const CellMap &dense(const BoundaryFace &face) {
    std::unique_ptr<CellMap> &map = dense_[face.face];
    if (!map)
      map = std::make_unique<CellMap>(mesh_, even_points(mesh_.shape(), face.face, 1000));
    map->reinit(face.cell);
    return *map;
  }

  const Field &field_;
  const Mesh &mesh_;
  FaceValues faces_;
  CellMap nodes_;
  std::vector<std::unique_ptr<CellMap>> dense_;
};

bool is_given(BoundaryType type) {
  return type == BoundaryType::velocity;
}
} // namespace

Quadrature even_points(CellShape shape, int face, int count) {
  const Quadrature centre = face_quadrature(shape, face, 1);
  Quadrature rule{{}, Vector(count, centre.weights[0] / count), centre.normal};
  const auto corner = [&](int i) { return shape.vertex(shape.face_vertex(face, i)); };
  for (int k = 0; k < count; ++k) {
    const double golden_ratio = (1 + std::sqrt(5.)) / 2;
    Point place((k + 0.5) / count, shape.dim == 3 ? std::fmod((k + 0.5) * golden_ratio, 1) : 0);
    if (shape.simplex && place[0] + place[1] > 1)
      place = Point(1, 1) - place;
    rule.points.push_back(corner(0) + place[0] * (corner(1) - corner(0)) +
                          place[1] * (corner(shape.dim - 1) - corner(0)));
  }
  return rule;
}

Vector missing_fluxes(const Space &space, ConstValues velocity, ConstValues shared) {
  const Field &field = space.velocity();
  const Mesh &mesh = space.mesh();
  const int components = space.components();
  if (!mesh.has_boundary(is_given))
    return {};
  const std::vector<BoundaryFace> &faces = mesh.boundary_faces();
  const Vector local = field.expand(velocity, components);
  GivenFluxes fluxes(space);
  Vector missing(faces.size());
  mpi::agree([&] {
    for (std::size_t f = 0; f < faces.size(); ++f)
      if (is_given(mesh.boundary(faces[f]).type()))
        missing[f] = fluxes.missing(faces[f], local);
  });
  if (max_norm(missing) == 0)
    return {};

  Vector stays = field.expand(shared);
  for (int v = 0; v < mesh.shape().n_vertices(); ++v) {
    const int vertex = field.element().node_at(mesh.shape().vertex(v));
    for (const BoundaryFace &face : faces)
      stays[field.nodes(face.cell)[vertex]] = 1;
  }
  Vector sums(4 * stays.size()); // each node's normal, and the flux that it is to add
  mpi::agree([&] {
    for (std::size_t f = 0; f < faces.size(); ++f) {
      if (!is_given(mesh.boundary(faces[f]).type()))
        continue;
      const std::vector<Point> normals = fluxes.node_normals(faces[f]);
      const auto node = [&](std::size_t k) -> std::size_t {
        return field.nodes(faces[f].cell)[field.element().face_nodes(faces[f].face)[k]];
      };
      Vector shares;
      for (std::size_t k = 0; k < normals.size(); ++k)
        shares.push_back(stays[node(k)] != 0 || field.is_hanging(static_cast<int>(node(k)))
                             ? 0
                             : length(normals[k]));
      const double total = std::accumulate(shares.begin(), shares.end(), 0.);
      if (total == 0 && std::abs(missing[f]) > rough_above * fluxes.size(faces[f]))
        throw InputError(mesh.boundary(faces[f]).condition.label + ": " +
                         quote(mesh.boundary(faces[f]).name) +
                         " has a face with no node apart from its rim, which cannot carry its "
                         "flow; refine the mesh there");
      for (std::size_t k = 0; k < normals.size(); ++k)
        add(Values(sums).part(4 * node(k), 4), 1,
            std::array{normals[k][0], normals[k][1], normals[k][2],
                       total > 0 ? shares[k] / total * missing[f] : 0});
    }
  });
  sums = field.reduce(std::move(sums), 4);
  Vector change(space.velocity_size());
  for (std::size_t node = 0; 4 * node < sums.size(); ++node)
    if (const Point normal = load_point(&sums[4 * node], 3); sums[4 * node + 3] != 0)
      store_point(sums[4 * node + 3] / inner(normal, normal) * normal, &change[node * components],
                  components);
  return change;
}

} // namespace ethos
