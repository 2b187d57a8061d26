// What the scalars gain through the boundary.
#include <ethos/base/text.h>
#include <ethos/space/face_values.h>
#include <ethos/transport/sources.h>

namespace ethos {

namespace {
/// The normal stands before the scalars.
constexpr int first_scalar = 3;
} // namespace

PointValues Sources::over_faces(int k, ScalarFields scalars, const FluxFunction &value) const {
  // A flux must go on pulling a scalar back that has passed its bound.
  for (int j = 0; j < scalars.size(); ++j) {
    scalars[j].lower = -infinity;
    scalars[j].upper = infinity;
  }
  const ScalarSpace &space = domain(k).space;
  const int n = face_quadrature(space.mesh().shape(), 0, space.face_degree()).size();
  FaceValues faces(space.nodes, space.face_degree());
  Vector values;
  mpi::agree([&] {
    for (const BoundaryFace &face : space.mesh().boundary_faces()) {
      if (!domain(k).conditions.has_flux(face)) {
        values.resize(values.size() + n);
        continue;
      }
      const auto [map, shapes] = faces.at(face.cell, face.face);
      for (int q = 0; q < n; ++q) {
        const Point &normal = map.normal(q);
        values.push_back(value(domain(k).conditions.on(face)->field, shapes, q,
                               scalars.at(shapes, q, {normal[0], normal[1], normal[2]})));
      }
    }
  });
  return {std::move(values), n};
}

PointValues Sources::fluxes(int k, const ScalarFields &scalars) const {
  if (!domain(k).settings.has_fluxes())
    return 0;
  return over_faces(
      k, scalars, [&](const Expression &flux, const FieldValues &shapes, int q, Values variables) {
        const Point place = shapes.point(q);
        if (const double value = continued(flux, place, variables, first_scalar);
            std::isfinite(value))
          return value;
        const std::string values = scalars.values_in(flux, shapes, q);
        if (values.empty())
          return flux.scalar(place, variables); // which says why not
        throw InputError(flux.label() + ": " +
                         flux.missed_table().value_or("is not a number or infinite") + " at " +
                         to_text(place, space_->dim()) + values);
      });
}

PointValues Sources::flux_derivative(int k, int j, const ScalarFields &scalars) const {
  if (!domain(k).settings.fluxes_use(scalars.name(j)))
    return 0;
  const double step = step_by_scalar(scalars[j]);
  return over_faces(
      k, scalars, [&](const Expression &flux, const FieldValues &shapes, int q, Values variables) {
        const double value = continued(flux, shapes.point(q), variables, first_scalar);
        variables[first_scalar + j] += step;
        const double slope =
            (continued(flux, shapes.point(q), variables, first_scalar) - value) / step;
        return std::isfinite(slope) ? slope : 0;
      });
}

double Sources::held_by_fluxes(int k, double bound, double outwards,
                               const ScalarFields &scalars) const {
  // A value that one point moves it to may not hold at the points before.
  constexpr int most_rounds = 4;
  for (int round = 0; round < most_rounds && std::isfinite(bound); ++round) {
    double next = bound;
    over_faces(k, scalars,
               [&](const Expression &flux, const FieldValues &shapes, int q, Values variables) {
                 const auto holds = [&](double value) {
                   variables[first_scalar + k] = value;
                   return outwards * continued(flux, shapes.point(q), variables, first_scalar) <= 0;
                 };
                 if (std::isfinite(next) && !holds(next))
                   next = flux.uses(scalars.name(k))
                              ? first_value_where(holds, next, 1e-3 * outwards * size(k))
                              : outwards * infinity;
                 return 0;
               });
    next = outwards * mpi::max(outwards * next);
    if (std::exchange(bound, next) == next)
      return bound;
  }
  return outwards * infinity;
}

} // namespace ethos
