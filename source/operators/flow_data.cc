#include <ethos/base/mpi.h>
#include <ethos/operators/flow_data.h>

#include <limits>

namespace ethos {

namespace {
/// Adds the entries of a cell's nodes to those of the local ones.
void add_from_cell(const Field &field, int cell, ConstValues entries, Vector &local) {
  const Span<const int> nodes = field.nodes(cell);
  const std::size_t width = entries.size() / nodes.size();
  for (std::size_t i = 0; i < nodes.size(); ++i)
    for (std::size_t c = 0; c < width; ++c)
      local[nodes[i] * width + c] += entries[i * width + c];
}

/// The centre of the reference cell, and then a point on either side of it along each axis.
Quadrature cross_of_points(CellShape shape, double arm) {
  std::vector<Point> points = {shape.centre()};
  for (int d = 0; d < shape.dim; ++d)
    for (const double side : {-arm, arm})
      points.emplace_back(shape.centre())[d] += side;
  return at_points(std::move(points));
}
} // namespace

FlowData::FlowData(const Space &space, const Settings &settings, const ScalarFields &scalars,
                   InletProfiles inlet_profiles)
    : space_(&space), settings_(&settings), inlet_profiles_(std::move(inlet_profiles)),
      body_force(settings.flow.body_force
                     ? std::make_shared<BodyForce>(space, settings,
                                                   scalars.stand_in(settings.flow.body_force))
                     : nullptr),
      boundary_values(space, inlet_profiles_.at(0), settings.file),
      known_pressure(space, settings.flow.body_force, scalars,
                     body_force ? &body_force->surface() : nullptr,
                     {space, settings.flow.rotation}),
      loads(loads_for(scalars)) {}

void FlowData::update_velocities() {
  const Clock &clock = settings_->time.clock;
  boundary_values =
      BoundaryValues(*space_, inlet_profiles_.at(clock ? *clock : 0), settings_->file);
}

void FlowData::update_forces(const ScalarFields &scalars) {
  known_pressure =
      KnownPressure(*space_, settings_->flow.body_force, scalars,
                    body_force ? &body_force->surface() : nullptr, known_pressure.centrifugal());
  loads = loads_for(scalars);
}

Loads FlowData::loads_for(const ScalarFields &scalars) const {
  Loads result;
  if (body_force)
    add_force(scalars, result);
  if (!space_->frame().enclosed)
    add_tractions(result);
  if (scalars.stand_in(settings_->flow.body_force))
    measure_buoyancy(scalars, result);
  return result;
}

void FlowData::add_force(const ScalarFields &scalars, Loads &result) const {
  const Field &velocity = space_->velocity();
  const Field &pressure = space_->pressure();
  const int components = space_->components();
  BodyForce &force = *body_force;
  const std::optional<SurfacePressure> &surface = force.surface_pressure();
  Vector body(std::size_t(velocity.n_local()) * components);
  Vector on_surface(surface ? body.size() : 0);
  Vector moments(surface ? 2 * pressure.n_local() : 0);
  Vector fine;
  std::array<Vector, 3> at_points;
  Vector totals(2); // of the fine pressure, and of 1
  std::vector<Point> samples(force.map().size());
  Vector entries;
  const auto add_to = [&](Vector &local, const Field &field, int width, const auto &add_entries) {
    entries.assign(std::size_t(field.element().n_nodes()) * width, 0);
    add_entries();
    add_from_cell(field, force.map().cell(), entries, local);
  };
  mpi::agree([&] {
    for (int cell = 0; cell < space_->mesh().n_cells(); ++cell) {
      force.reinit(cell);
      for (int q = 0; q < count_of(samples); ++q)
        samples[q] = known_pressure.remaining_force(scalars, force.shapes(), q);
      force.set(0, samples);
      add_to(body, velocity, components, [&] { totals[0] += force.add_load(entries); });
      totals[1] += force.map().total_weight();
      if (surface && space_->mesh().cell(cell).boundary_faces != 0) {
        add_to(on_surface, velocity, components, [&] { force.add_surface_load(entries); });
        add_to(moments, pressure, 2, [&] { force.add_surface_moments(entries); });
      }
      if (force.has_fine_pressure())
        for (const double value : force.fine_pressure())
          fine.push_back(value);
      if (settings_->flow.stabilisation.streamline)
        for (const Point &value : force.remaining_force())
          for (int c = 0; c < components; ++c)
            at_points[c].push_back(value[c]);
    }
  });
  result.total = result.body = velocity.reduce(std::move(body), components);
  if (surface) {
    const Vector hydrostatic = surface->from_force(pressure.reduce(std::move(moments), 2));
    add(result.total, 1, velocity.reduce(std::move(on_surface), components));
    add(result.total, -1, surface->push.as_operator()(hydrostatic));
    result.surface_pressure = pressure.expand(hydrostatic);
  }
  if (force.has_fine_pressure())
    result.fine_pressure = std::make_shared<Vector>(std::move(fine));
  mpi::sum_each(totals);
  result.level = space_->frame().enclosed ? -totals[0] / totals[1] : 0;
  for (int c = 0; c < components && settings_->flow.stabilisation.streamline; ++c)
    result.force[c] = {std::move(at_points[c]), space_->quadrature().size()};
}

void FlowData::add_tractions(Loads &result) const {
  const Field &velocity = space_->velocity();
  Vector load(std::size_t(velocity.n_local()) * space_->components());
  assign(load, result.total);
  FaceValues faces(velocity, 2 * velocity.element().degree() + 1);
  mpi::agree([&] {
    faces.for_each_point(
        space_->mesh(), is_natural,
        [&](const BoundaryFace &face, const CellMap &map, const FieldValues &values, int q) {
          values.add_tested(
              load, q,
              map.weight(q) * known_pressure.remaining_traction(face, map.point(q), map.normal(q)));
        });
  });
  result.total = velocity.reduce(std::move(load), space_->components());
}

Point FlowData::traction(const BoundaryFace &face, const SolutionValues &values, int q) const {
  const CellMap &map = values.map();
  const double hydrostatic =
      loads.surface_pressure.empty() || body_force->surface().piece(face) < 0
          ? 0
          : values.pressure_shapes().scalar(loads.surface_pressure, q) + values.fine_pressure(q);
  return known_pressure.remaining_traction(face, map.point(q), map.normal(q)) -
         hydrostatic * map.normal(q);
}

void FlowData::measure_buoyancy(const ScalarFields &scalars, Loads &result) const {
  constexpr double arm = 0.2;
  const Expression &force = settings_->flow.body_force;
  CellMap map(space_->mesh(), cross_of_points(space_->mesh().shape(), arm));
  const FieldValues shapes(space_->velocity(), map);
  Vector largest(3);
  mpi::agree([&] {
    for (int cell = 0; cell < space_->mesh().n_cells(); ++cell) {
      map.reinit(cell);
      const Point centre = map.point(0);
      largest[0] = std::max(largest[0], length(known_pressure.remaining_force(scalars, shapes, 0)));
      const Values variables = scalars.at(shapes, 0);
      const Point whole = force(centre, variables);
      scale(variables, 1 + difference_step);
      largest[1] =
          std::fmax(largest[1], length(whole) + length(force.unchecked(centre, variables) - whole) /
                                                    difference_step);
      Tensor slopes; // of each component, along the reference axes
      for (int q = 1; q < map.size(); ++q) {
        const Point value = force.unchecked(centre, scalars.at(shapes, q));
        for (int c = 0; c < 3; ++c)
          slopes[c][(q - 1) / 2] += (q % 2 == 0 ? value[c] : -value[c]) / (2 * arm);
      }
      largest[2] = std::fmax(largest[2], length({length(map.gradient(0, slopes[0])),
                                                 length(map.gradient(0, slopes[1])),
                                                 length(map.gradient(0, slopes[2]))}));
    }
  });
  mpi::max_each(largest);
  result.buoyancy = largest[0];
  result.force_round_off = std::numeric_limits<double>::epsilon() * largest[1];
  result.buoyancy_frequency = std::sqrt(largest[2]);
}

} // namespace ethos
