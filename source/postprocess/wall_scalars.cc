#include <ethos/postprocess/wall_scalars.h>
#include <ethos/space/face_values.h>
#include <ethos/transport/properties.h>

namespace ethos {

WallScalars::WallScalars(const ScalarFields &fields, const std::vector<ScalarResults> &results)
    : fields_(fields), results_(results), corrections_(results.size()) {
  for (int k = 0; k < count_of(results); ++k) {
    const ScalarSpace &space = fields.domain(k).space;
    FaceValues faces(space.nodes, space.face_degree());
    for (int f = 0; f < count_of(results[k].faces); ++f) {
      const BoundaryFace &face = space.mesh().boundary_faces()[f];
      const auto [map, shapes] = faces.at(face.cell, face.face);
      double lacking = results[k].faces[f].diffusive_flux;
      for (int q = 0; q < map.size(); ++q)
        lacking -= map.weight(q) * estimate(k, f, map, shapes, q);
      corrections_[k].push_back(lacking / map.total_weight());
    }
  }
}

double WallScalars::estimate(int k, int face, const CellMap &map, const FieldValues &shapes,
                             int q) const {
  const ScalarDomain &domain = fields_.domain(k);
  const BoundaryFace &place = domain.mesh().boundary_faces()[face];
  const Point &normal = map.normal(q);
  double entering = 0;
  if (domain.mesh().is_inner(place) || domain.conditions.has_value(place)) {
    const double *nodal = &fields_[k].cell_values[std::size_t(place.cell) * shapes.size()];
    for (int i = 1; i < shapes.size(); ++i)
      entering += (nodal[i] - nodal[0]) * inner(shapes.shape_gradient(q, i), normal);
    entering *= conductivity_at(domain, place.cell, map.point(q), fields_.at(shapes, q));
  } else if (domain.conditions.has_flux(place))
    entering = domain.conditions.on(place)->field.unchecked(
        map.point(q), fields_.at(shapes, q, {normal[0], normal[1], normal[2]}))[0];
  return std::isfinite(entering) ? -entering : 0;
}

void WallScalars::append(int face, const CellMap &map, const FieldValues &shapes, int q,
                         Vector &values) const {
  for (int k = 0; k < count_of(results_); ++k) {
    values.push_back(fields_[k].shown(shapes, q));
    values.push_back(fields_[k].reaches(shapes)
                         ? estimate(k, face, map, shapes, q) + corrections_[k][face]
                         : NAN);
  }
}

} // namespace ethos
