#include <ethos/base/mpi.h>
#include <ethos/base/text.h>
#include <ethos/space/boundary_values.h>
#include <ethos/space/face_values.h>
#include <ethos/space/flux_balance.h>
#include <ethos/space/given_fluxes.h>
#include <ethos/space/wall_normals.h>

namespace ethos {

namespace {
/// Moving walls that meet at less than 3.6 degrees are one smooth wall.
constexpr double smooth_below = 1e-3;

/// Whether the face is a slip wall, or one that moves within itself.
bool is_impermeable(const Boundary &boundary, const CellMap &face) {
  constexpr double tangential_below = 1e-4; // rounded nodes tilt a face by less
  if (boundary.type() != BoundaryType::velocity)
    return boundary.type() == BoundaryType::slip;
  for (int q = 0; q < face.size(); ++q)
    if (const Point value = boundary.condition.value.unchecked(face.point(q), face.normal(q));
        !(std::abs(inner(value, face.normal(q))) <= tangential_below * length(value)))
      return false;
  return true;
}
} // namespace

BoundaryValues::BoundaryValues(const Space &space, const InletVelocities &inlets,
                               const std::string &settings_file)
    : space_(&space) {
  mpi::agree([&] {
    for (const auto &[boundary, place, normal] : space.constraints().sources()) {
      const BoundarySettings &condition = space.mesh().boundaries()[boundary].condition;
      if (condition.type == BoundaryType::flow_rate)
        values_.push_back(inlets.shapes[values_.size()]);
      else
        values_.push_back(condition.value ? condition.value(place, normal) : Point());
    }
  });
  if (space.coordinates().is_axisymmetric)
    keep_along_axis();
  const Vector &shared = space.constraints().seams();
  close_corners(shared);
  carry_given_fluxes(shared);
  if (space.mesh().has_boundary([](BoundaryType type) { return type == BoundaryType::flow_rate; }))
    meet_flow_rates(inlets);
  for (int channel = 0; channel < space.frame().channels.count; ++channel)
    if (space.frame().is_closed(channel))
      removed_flux_ += balance_boundary_flux(space, channel, corners_, settings_file, values_);
}

void BoundaryValues::keep_along_axis() {
  double speed = 0;
  for (const Point &value : values_)
    speed = std::max(speed, length(value));
  speed = mpi::max(speed);
  mpi::agree([&] {
    for (std::size_t i = 0; i < values_.size(); ++i) {
      const auto &[boundary, place, normal] = space_->constraints().sources()[i];
      if (place[1] != 0)
        continue;
      const BoundarySettings &condition = space_->mesh().boundaries()[boundary].condition;
      if (condition.type == BoundaryType::velocity &&
          std::hypot(values_[i][1], values_[i][2]) > single_precision * speed)
        throw InputError(condition.value.label() + ": is " +
                         to_text(values_[i], space_->components()) + " on the axis, at " +
                         to_text(place, 2) + ", where nothing can flow outwards or around");
      values_[i] = space_->coordinates().resultant(values_[i]);
    }
  });
}

void BoundaryValues::close_corners(const Vector &shared) {
  const Field &velocity = space_->velocity();
  const std::vector<int> &fixed = space_->constraints().fixed_nodes();
  const Mesh &mesh = velocity.mesh();
  const auto is_corner = [&](int node) { return shared[node] != 0; };
  bool is_moving = false;
  for (std::size_t i = 0; i < fixed.size(); ++i)
    is_moving |= is_corner(fixed[i]) && length(values_[i]) > 0;
  if (!mpi::any(is_moving))
    return;
  const Vector products = normal_products(velocity, WallPlanes(mesh),
                                          [&](const BoundaryFace &face, const CellMap &map) {
                                            return is_impermeable(mesh.boundary(face), map);
                                          });
  for (std::size_t i = 0; i < fixed.size(); ++i)
    if (const double *entries = &products[9 * std::size_t(fixed[i])];
        is_corner(fixed[i]) && !has_no_normal(entries)) {
      const Tensor tangential = Directions(entries).tangential(smooth_below);
      values_[i] = tangential * values_[i];
      corners_[i] = tangential;
    }
}

void BoundaryValues::carry_given_fluxes(const Vector &shared) {
  Vector velocity(space_->velocity_size());
  impose(velocity);
  const Vector change = missing_fluxes(*space_, velocity, shared);
  const std::size_t components = space_->components();
  for (std::size_t i = 0; i < values_.size() && !change.empty(); ++i)
    values_[i] += load_point(&change[space_->constraints().fixed_nodes()[i] * components],
                             space_->components());
}

void BoundaryValues::meet_flow_rates(const InletVelocities &inlets) {
  const Mesh &mesh = space_->mesh();
  const auto &sources = space_->constraints().sources();
  const auto is_inlet = [](BoundaryType type) { return type == BoundaryType::flow_rate; };
  FaceValues faces(space_->velocity(), 2 * space_->velocity().element().degree() + 1);
  const auto inflows = [&] {
    Vector velocity(space_->velocity_size());
    impose(velocity);
    velocity = space_->velocity().expand(velocity, space_->components());
    Vector totals(mesh.boundaries().size());
    faces.for_each_point(
        mesh, is_inlet,
        [&](const BoundaryFace &face, const CellMap &map, const FieldValues &values, int q) {
          totals[face.boundary] -= map.weight(q) * inner(values.vector(velocity, q), map.normal(q));
        });
    mpi::sum_each(totals);
    return totals;
  };
  const std::vector<Point> profiles = values_;
  const auto inflows_with = [&](const std::vector<Point> &velocities) {
    for (std::size_t i = 0; i < values_.size(); ++i)
      if (is_inlet(mesh.boundaries()[sources[i].boundary].type()))
        values_[i] = velocities.empty() ? Point() : velocities[i];
    return inflows();
  };
  const Vector with_profiles = inflows();
  const Vector at_rims = inflows_with({});
  const Vector with_offsets =
      mpi::any(!inlets.offsets.empty()) ? inflows_with(inlets.offsets) : at_rims;

  for (int b = 0; b < count_of(mesh.boundaries()); ++b) {
    const Boundary &inlet = mesh.boundaries()[b];
    if (!is_inlet(inlet.type()) || !mesh.has_faces(b))
      continue;
    if (with_profiles[b] == at_rims[b] &&
        mpi::any(std::any_of(mesh.boundary_faces().begin(), mesh.boundary_faces().end(),
                             [&](const BoundaryFace &face) { return face.boundary == b; })))
      throw InputError(
          inlet.condition.label + ": " + quote(inlet.name) +
          " has no node apart from its rim, and so can carry no flow; refine the mesh there");
    const double factor =
        (inlet.condition.value.scalar({}) - with_offsets[b]) / (with_profiles[b] - at_rims[b]);
    for (std::size_t i = 0; i < values_.size(); ++i)
      if (sources[i].boundary == b)
        values_[i] += factor * profiles[i];
  }
}

void BoundaryValues::impose(Values velocity) const {
  const Constraints &constraints = space_->constraints();
  const int components = space_->components();
  constraints.clear_normal_parts(velocity.data());
  for (std::size_t i = 0; i < values_.size(); ++i)
    store_point(values_[i], &velocity[std::size_t(constraints.fixed_nodes()[i]) * components],
                components);
}

} // namespace ethos
