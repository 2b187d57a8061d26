#include <ethos/base/mpi.h>
#include <ethos/equations/flow_data.h>
#include <ethos/space/face_values.h>

#include <limits>

namespace ethos {

namespace {
Vector integrate_force(const Space &space, const Quadrature &quadrature, const KnownPressure &known,
                       const ScalarFields &scalars) {
  const Field &velocity = space.velocity();
  CellMap map(space.mesh(), quadrature);
  const FieldValues values(velocity, map);
  Vector load(std::size_t(velocity.n_local()) * space.dim());
  mpi::agree([&] {
    for (int cell = 0; cell < space.mesh().n_cells(); ++cell) {
      map.reinit(cell);
      for (int q = 0; q < map.size(); ++q)
        values.add_tested(load, q, map.weight(q) * known.remaining_force(scalars, values, q));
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
          values.add_tested(
              load, q,
              map.weight(q) * known.remaining_traction(face.boundary, map.point(q), map.normal(q)));
        });
  });
  return velocity.reduce(std::move(load), space.dim());
}

void measure_buoyancy(const Space &space, const Expression &force, const KnownPressure &known,
                      const ScalarFields &scalars, Loads &loads) {
  constexpr double epsilon = std::numeric_limits<double>::epsilon();

  CellMap centre(space.mesh(), at_points({space.mesh().shape().centre()}));
  const FieldValues shapes(space.velocity(), centre);
  Vector largest(2);
  mpi::agree([&] {
    for (int cell = 0; cell < space.mesh().n_cells(); ++cell) {
      centre.select(cell);
      largest[0] = std::max(largest[0], length(known.remaining_force(scalars, shapes, 0)));
      const Values variables = scalars.at(shapes, 0);
      const Point whole = force(centre.point(0), variables);
      scale(variables, 1 + difference_step);
      largest[1] = std::fmax(
          largest[1], length(whole) + length(force.unchecked(centre.point(0), variables) - whole) /
                                          difference_step);
    }
  });
  mpi::max_each(largest);
  loads.buoyancy = largest[0];
  loads.force_round_off = epsilon * largest[1];
}
} // namespace

Loads::Loads(const Space &space, const FlowSettings &settings, const KnownPressure &known,
             const ScalarFields &scalars) {
  // Newton's matrix has the derivative by the scalars at the space's points.
  const bool is_buoyant = scalars.stand_in(settings.body_force);
  if (settings.body_force)
    body =
        integrate_force(space,
                        is_buoyant ? space.quadrature()
                                   : cell_quadrature(space.mesh().shape(),
                                                     2 * space.velocity().element().degree() + 1),
                        known, scalars);
  total = total_load(space, body, known);
  if (is_buoyant)
    measure_buoyancy(space, settings.body_force, known, scalars, *this);
  if (!settings.body_force || !settings.stabilisation.streamline)
    return;
  CellMap map(space.mesh(), space.quadrature());
  const FieldValues shapes(space.velocity(), map);
  std::array<Vector, 3> components;
  mpi::agree([&] {
    for (int cell = 0; cell < space.mesh().n_cells(); ++cell) {
      map.select(cell);
      for (int q = 0; q < map.size(); ++q) {
        const Point value = known.remaining_force(scalars, shapes, q);
        for (int c = 0; c < space.dim(); ++c)
          components[c].push_back(value[c]);
      }
    }
  });
  for (int c = 0; c < space.dim(); ++c)
    force[c] = {std::move(components[c]), map.size()};
}

} // namespace ethos
