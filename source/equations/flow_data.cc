#include <ethos/base/mpi.h>
#include <ethos/equations/flow_data.h>
#include <ethos/space/face_values.h>

namespace ethos {

namespace {
Vector integrate_force(const Space &space, const Expression &force, const KnownPressure &known) {
  if (!force)
    return {};
  const Field &velocity = space.velocity();
  CellMap map(space.mesh(),
              cell_quadrature(space.mesh().shape(), 2 * velocity.element().degree() + 1));
  const FieldValues values(velocity, map);
  Vector load(std::size_t(velocity.n_local()) * space.dim());
  mpi::agree([&] {
    for (int cell = 0; cell < space.mesh().n_cells(); ++cell) {
      map.reinit(cell);
      for (int q = 0; q < map.size(); ++q)
        values.add_tested(load, q, map.weight(q) * known.remaining_force(values, q));
    }
  });
  return velocity.reduce(std::move(load), space.dim());
}

Vector total_load(const Space &space, const Vector &body_load, const KnownPressure &known) {
  const Mesh &mesh = space.mesh();
  if (space.frame().enclosed)
    return body_load;
  const Field &velocity = space.velocity();
  Vector load(std::size_t(velocity.n_local()) * space.dim());
  assign(load, body_load);
  FaceValues faces(velocity, 2 * velocity.element().degree() + 1);
  mpi::agree([&] {
    faces.for_each_point(
        mesh, is_natural,
        [&](const BoundaryFace &face, const CellMap &map, const FieldValues &values, int q) {
          values.add_tested(load, q,
                            map.weight(q) * known.remaining_traction(mesh.boundary(face).condition,
                                                                     map.point(q), map.normal(q)));
        });
  });
  return velocity.reduce(std::move(load), space.dim());
}

} // namespace

FlowData::FlowData(const Space &space, const Settings &settings, const ScalarFields &scalars,
                   const std::vector<Point> &inlet_profiles)
    : boundary_values(space, inlet_profiles, settings.file),
      known_pressure(space, settings.flow.body_force, scalars) {
  update_loads(space, settings.flow);
}

void FlowData::update_loads(const Space &space, const FlowSettings &settings) {
  body_load = integrate_force(space, settings.body_force, known_pressure);
  load = total_load(space, body_load, known_pressure);
  if (!settings.body_force || !settings.stabilisation.streamline)
    return;
  CellMap map(space.mesh(), space.quadrature());
  const FieldValues shapes(space.velocity(), map);
  std::array<Vector, 3> components;
  mpi::agree([&] {
    for (int cell = 0; cell < space.mesh().n_cells(); ++cell) {
      map.select(cell);
      for (int q = 0; q < map.size(); ++q) {
        const Point value = known_pressure.remaining_force(shapes, q);
        for (int c = 0; c < space.dim(); ++c)
          components[c].push_back(value[c]);
      }
    }
  });
  for (int c = 0; c < space.dim(); ++c)
    force[c] = {std::move(components[c]), map.size()};
}

} // namespace ethos
