#include <ethos/base/error.h>
#include <ethos/base/mpi.h>
#include <ethos/base/text.h>
#include <ethos/space/face_values.h>
#include <ethos/space/scalar_conditions.h>

#include <algorithm>

namespace ethos {

namespace {
/// Of the integral of the speed. A wall that moves within itself crosses its polygon by less.
constexpr double least_entering = 1e-2;
/// Of the largest speed, times the area.
constexpr double least_net_inflow = 1e-6;

struct Crossing {
  double entering = 0, leaving = 0, speed = 0, area = 0;
};
} // namespace

ScalarConditions::ScalarConditions(const Mesh &mesh, const ScalarSettings &settings)
    : mesh_(mesh), settings_(settings), conditions_(mesh.boundaries().size(), -1) {
  int others = -1;
  for (int c = 0; c < count_of(settings.conditions); ++c) {
    const std::string &label = settings.conditions[c].field.label();
    for (const int b : mesh.rules().named(settings.conditions[c].header, label)) {
      const std::string start = label + ": " + quote(b < 0 ? "others" : mesh.boundaries()[b].name);
      if (b >= 0 && !mesh.has_faces(b) && mesh.whole().has_faces(b))
        throw InputError(start + " lies on solids, which a scalar that cannot diffuse there does "
                                 "not enter");
      if (b >= 0 && !settings.conditions[c].is_flux &&
          mpi::any(std::any_of(
              mesh.boundary_faces().begin(), mesh.boundary_faces().end(),
              [&](const BoundaryFace &face) { return mesh.is_inner(face) && face.lies_on(b); })))
        throw InputError(start +
                         " lies between the fluid and a solid, where the scalar goes on; it "
                         "may have a flux there, but no value");
      if (b >= 0 && mesh.is_axis(b))
        throw InputError(start + " is the axis y = 0, which has no area and takes no condition");
      if (b >= 0 && !mesh.has_faces(b))
        throw InputError(start + " has no face on the boundary; if it overlaps another group, give "
                                 "it a 'subsection Boundary' too");
      if (b >= 0 && mesh.boundaries()[b].type() == BoundaryType::periodic)
        throw InputError(start + " is periodic, and so is the scalar there");
      if (std::exchange(b < 0 ? others : conditions_[b], c) >= 0)
        throw InputError(start + " has a condition for this scalar already");
    }
  }
  for (int b = 0; b < count_of(conditions_); ++b)
    if (conditions_[b] < 0 && mesh.boundaries()[b].type() != BoundaryType::periodic)
      conditions_[b] = others < 0 ? -1 : -2 - others;
}

const ScalarCondition *ScalarConditions::on(const BoundaryFace &face) const {
  int chosen = conditions_[face.boundary];
  for (const int sharer : face.sharers)
    if (conditions_[sharer] >= 0)
      chosen = std::max(chosen, conditions_[sharer]);
  return chosen == -1 || (chosen < 0 && mesh_.is_inner(face))
             ? nullptr
             : &settings_.conditions[chosen < 0 ? -2 - chosen : chosen];
}

Bounds ScalarConditions::value_range() const {
  std::vector<CellMap> centres;
  for (int face = 0; face < mesh_.shape().n_faces(); ++face)
    centres.emplace_back(mesh_, face_quadrature(mesh_.shape(), face, 1));
  Bounds range;
  mpi::agree([&] {
    for (const BoundaryFace &face : mesh_.boundary_faces())
      if (has_value(face)) {
        CellMap &map = centres[face.face];
        map.reinit(face.cell);
        range.include(on(face)->field.scalar(map.point(0), map.normal(0)));
      }
  });
  return range.over_all_ranks();
}

std::string ScalarConditions::check_inflow(const Field &field, const Vector &velocity,
                                           bool is_steady) const {
  const Mesh &mesh = field.mesh();
  std::vector<Crossing> crossings(mesh.boundaries().size() +
                                  1); // the last for all faces with a value
  FaceValues faces(field, 2 * field.element().degree());
  for (const BoundaryFace &face : mesh.boundary_faces()) {
    const BoundaryType type = mesh.boundary(face).type();
    if (type == BoundaryType::no_slip || type == BoundaryType::slip ||
        type == BoundaryType::periodic)
      continue;
    const auto [map, values] = faces.at(face.cell, face.face);
    Crossing &crossing = has_value(face) ? crossings.back() : crossings[face.boundary];
    double flux = 0;
    for (int q = 0; q < map.size(); ++q) {
      const Point u = map.weight(q) * values.vector(velocity, q);
      flux += inner(u, map.normal(q));
      crossing.speed += length(u);
      crossing.area += map.weight(q);
    }
    (flux < 0 ? crossing.entering : crossing.leaving) += std::abs(flux);
  }
  mpi::sum_each({reinterpret_cast<double *>(crossings.data()), 4 * crossings.size()});
  const double slow = least_net_inflow * max_norm(velocity);
  std::string warning;
  for (std::size_t b = 0; b < mesh.boundaries().size(); ++b) {
    const auto &[entering, leaving, speed, area] = crossings[b];
    const Boundary &boundary = mesh.boundaries()[b];
    const bool is_inlet = entering - leaving > std::max(slow * area, 0.5 * entering);
    const bool is_entered = entering > std::max(slow * area, least_entering * speed);
    if (fixes_velocity(boundary.type()) ? is_inlet || is_entered : is_inlet && is_steady)
      throw InputError(
          settings_.label + (settings_.has_values() ? ": " : ": nothing determines it, since ") +
          "flow enters through " + quote(boundary.name) +
          ", and nothing says what it carries; add '" + boundary.name + ": ...' to 'Values'");
    if (is_entered)
      warning = "Flow comes back through " + quote(boundary.name) + ", where " +
                quote(settings_.name) + " has no value, and brings in what it finds there.";
  }
  if (is_steady && settings_.diffusion.is_zero() && !settings_.source.uses(settings_.name) &&
      !(crossings.back().entering > least_entering * crossings.back().speed))
    throw InputError(settings_.label +
                     ": nothing determines a steady scalar without diffusion, since no flow enters "
                     "where it has a value; give it a 'Diffusivity', or solve in time");
  return warning;
}

} // namespace ethos
