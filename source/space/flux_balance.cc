#include <ethos/base/mpi.h>
#include <ethos/base/text.h>
#include <ethos/space/face_values.h>
#include <ethos/space/flux_balance.h>
#include <ethos/space/given_fluxes.h>

namespace ethos {

namespace {
/// The fluxes of the data as the user wrote it, so that a coarse mesh is not held against it.
struct DataFluxes {
  DataFluxes(const Space &space, int channel, const std::function<Quadrature(int face)> &rule)
      : fluxes(space.mesh().boundaries().size()), are_present(fluxes) {
    const Mesh &mesh = space.mesh();
    std::vector<CellMap> maps;
    for (int face = 0; face < mesh.shape().n_faces(); ++face)
      maps.emplace_back(mesh, rule(face));
    double speed = 0;
    mpi::agree([&] {
      for (const BoundaryFace &face : mesh.boundary_faces()) {
        if (space.frame().channels.of_cells[face.cell] != channel)
          continue;
        are_present[face.boundary] = 1;
        if (mesh.boundary(face).type() != BoundaryType::velocity)
          continue;
        CellMap &map = maps[face.face];
        map.reinit(face.cell);
        ++n_faces;
        for (int q = 0; q < map.size(); ++q) {
          const Point value =
              map.weight(q) * mesh.boundary(face).condition.value(map.point(q), map.normal(q));
          fluxes[face.boundary] += inner(value, map.normal(q));
          gross += std::abs(inner(value, map.normal(q)));
          speed += length(value);
        }
      }
    });
    mpi::max_each(are_present);
    for (int b = 0; b < count_of(fluxes) && mpi::is_root(); ++b)
      if (const Boundary &inlet = mesh.boundaries()[b];
          inlet.type() == BoundaryType::flow_rate && are_present[b] != 0) {
        fluxes[b] = -inlet.condition.value.unchecked({})[0];
        gross += std::abs(fluxes[b]);
      }
    net = sum(fluxes);
    mpi::sum_each(fluxes);
    gross = mpi::sum(gross);
    n_faces = mpi::sum(n_faces);
    // Tangential data crosses a face by the error of the geometry.
    is_balanced = std::abs(net) <=
                  0.01 * gross + (mesh.is_curved() ? 1e-4 : single_precision) * mpi::sum(speed);
  }

  Vector fluxes, are_present; ///< for each boundary
  double net = 0, gross = 0, n_faces = 0;
  bool is_balanced = false;
};

void refuse_imbalance(const Space &space, int channel, int degree,
                      const std::string &settings_file) {
  const Mesh &mesh = space.mesh();
  const DataFluxes rough(space, channel,
                         [&](int face) { return face_quadrature(mesh.shape(), face, degree); });
  if (rough.is_balanced)
    return;
  const int count = static_cast<int>(std::clamp(4e6 / rough.n_faces, 64., 1e4));
  const auto [fluxes, are_present, net, gross, n_faces, is_balanced] =
      DataFluxes(space, channel, [&](int face) { return even_points(mesh.shape(), face, count); });
  if (is_balanced)
    return;

  std::vector<std::string> list;
  std::string label = settings_file;
  for (int b = 0; b < count_of(fluxes); ++b)
    if (are_present[b] != 0) {
      list.push_back(quote(mesh.boundaries()[b].name) + format(" %.6g", fluxes[b]));
      if (fluxes[b] * net > 0 && std::abs(fluxes[b]) > 1e-3 * gross)
        label = mesh.boundaries()[b].condition.value.label();
    }
  throw InputError(
      label +
      format(": the flow is enclosed, but the boundary velocities do not balance: the net outward "
             "flux is %.6g, %.3g%% of the gross flux; the outward fluxes are ",
             net, 100 * std::abs(net) / gross) +
      join(list, ", ") + "; balance them, or make one boundary an 'outflow'");
}
} // namespace

double balance_boundary_flux(const Space &space, int channel,
                             const std::map<std::size_t, Tensor> &corners,
                             const std::string &settings_file, std::vector<Point> &values) {
  const Field &velocity = space.velocity();
  const Mesh &mesh = velocity.mesh();
  const int components = space.components();
  FaceValues faces(velocity, 2 * velocity.element().degree() + 3);
  refuse_imbalance(space, channel, 2 * velocity.element().degree() + 3, settings_file);

  // The flux that a unit velocity at each node carries.
  Vector normals(std::size_t(velocity.n_local()) * components);
  faces.for_each_point(
      mesh, is_wall,
      [&](const BoundaryFace &face, const CellMap &map, const FieldValues &shapes, int q) {
        if (space.frame().channels.of_cells[face.cell] == channel)
          shapes.add_tested(normals, q, map.weight(q) * map.normal(q));
      });
  normals = velocity.reduce(std::move(normals), components);
  const auto normal = [&](std::size_t i) {
    return load_point(&normals[std::size_t(space.constraints().fixed_nodes()[i]) * components],
                      components);
  };

  bool has_velocities = false;
  for (std::size_t i = 0; i < values.size(); ++i)
    has_velocities |=
        mesh.boundaries()[space.constraints().sources()[i].boundary].type() ==
            BoundaryType::velocity &&
        std::abs(inner(normal(i), values[i])) > 0.1 * length(normal(i)) * length(values[i]);
  has_velocities = mpi::any(has_velocities);
  const auto direction = [&](std::size_t i) {
    // A flow rate stays as it was given, if any other velocity can give way.
    if (has_velocities && mesh.boundaries()[space.constraints().sources()[i].boundary].type() ==
                              BoundaryType::flow_rate)
      return Point();
    const auto corner = corners.find(i);
    return corner == corners.end() ? normal(i) : corner->second * normal(i);
  };

  Vector totals(3);
  double &net = totals[0];
  double &gross = totals[1];
  double &speed = totals[2];
  for (std::size_t i = 0; i < values.size(); ++i) {
    net += inner(normal(i), values[i]);
    gross += std::abs(inner(direction(i), values[i]));
    speed += length(normal(i)) * length(values[i]);
  }
  mpi::sum_each(totals);
  const double negligible = 1e-10 * max_norm(normals); // as at the vertices of quadratic triangles
  if (std::abs(net) <= 1e-13 * speed || gross == 0)
    return 0;
  for (std::size_t i = 0; i < values.size(); ++i)
    if (const Point n = direction(i); length(n) > negligible)
      values[i] += -net / gross * std::abs(inner(n, values[i])) / inner(n, n) * n;
  return std::abs(net) > 1e-10 * speed ? net : 0;
}

} // namespace ethos
