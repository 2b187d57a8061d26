#include <ethos/base/mpi.h>
#include <ethos/base/text.h>
#include <ethos/space/face_values.h>
#include <ethos/space/flux_balance.h>

namespace ethos {

namespace {
bool is_moving(BoundaryType type) {
  return type == BoundaryType::velocity;
}

/// Judges the data as the user wrote it, so that a coarse mesh is not held against it.
void refuse_imbalance(const Field &velocity, FaceValues &faces, const std::string &settings_file) {
  const Mesh &mesh = velocity.mesh();
  Vector fluxes(mesh.boundaries().size());
  double gross = 0;
  double speed = 0;
  mpi::agree([&] {
    faces.for_each_point(
        mesh, is_moving,
        [&](const BoundaryFace &face, const CellMap &map, const FieldValues &, int q) {
          const Point value = map.weight(q) * mesh.boundary(face).condition.value(map.point(q));
          fluxes[face.boundary] += inner(value, map.normal(q));
          gross += std::abs(inner(value, map.normal(q)));
          speed += length(value);
        });
  });
  const double net = sum(fluxes);
  mpi::sum_each(fluxes);
  gross = mpi::sum(gross);
  // Tangential data crosses a curved cell's face by the error of the geometry.
  if (std::abs(net) <= 0.01 * gross + (mesh.is_curved() ? 1e-4 : 1e-9) * mpi::sum(speed))
    return;
  std::vector<std::string> list;
  std::string label = settings_file;
  for (int b = 0; b < count_of(fluxes); ++b)
    if (mesh.has_faces(b)) {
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

double balance_boundary_flux(const Field &velocity, Constraints &constraints,
                             const std::string &settings_file) {
  const Mesh &mesh = velocity.mesh();
  const int dim = mesh.dim();
  FaceValues faces(velocity, 2 * velocity.element().degree() + 3);
  refuse_imbalance(velocity, faces, settings_file);

  // The flux that a unit velocity at each node carries.
  Vector normals(std::size_t(velocity.n_local()) * dim);
  faces.for_each_point(
      mesh, is_wall,
      [&](const BoundaryFace &, const CellMap &map, const FieldValues &values, int q) {
        values.add_tested(normals, q, map.weight(q) * map.normal(q));
      });
  normals = velocity.reduce(std::move(normals), dim);
  const auto normal = [&](std::size_t i) {
    return load_point(&normals[std::size_t(constraints.fixed_nodes()[i]) * dim], dim);
  };

  std::vector<Point> &values = constraints.values();
  Vector totals(3);
  double &net = totals[0];
  double &gross = totals[1];
  double &speed = totals[2];
  for (std::size_t i = 0; i < values.size(); ++i) {
    net += inner(normal(i), values[i]);
    gross += std::abs(inner(normal(i), values[i]));
    speed += length(normal(i)) * length(values[i]);
  }
  mpi::sum_each(totals);
  const double negligible = 1e-10 * max_norm(normals); // as at the vertices of quadratic triangles
  if (std::abs(net) <= 1e-13 * speed)
    return 0;
  for (std::size_t i = 0; i < values.size(); ++i)
    if (const Point n = normal(i); length(n) > negligible)
      values[i] += -net / gross * std::abs(inner(n, values[i])) / inner(n, n) * n;
  return std::abs(net) > 1e-10 * speed ? net : 0;
}

} // namespace ethos
