#include <ethos/space/face_values.h>
#include <ethos/transport/nodal_fluxes.h>

namespace ethos {

namespace {
/// The faces whose flux the solution decides.
enum FaceKind { fluid_with_value, solid_with_value, interface, n_face_kinds };
using ByKind = std::array<Vector, n_face_kinds>;

std::optional<FaceKind> kind_of(const ScalarDomain &domain, const BoundaryFace &face) {
  if (domain.mesh().is_inner(face))
    return interface;
  if (!domain.conditions.has_value(face))
    return std::nullopt;
  return domain.mesh().is_solid(face.cell) ? solid_with_value : fluid_with_value;
}

/// Sets the diffusive flux that enters through the faces of each kind, `tested` with each function.
std::vector<FaceTransport> surface_integrals(const ScalarScheme &scheme, const Vector &local,
                                             ByKind &tested) {
  const ScalarDomain &domain = scheme.domain;
  const Field &field = domain.space.nodes;
  FaceValues faces(field, domain.space.face_degree());
  tested.fill(Vector(local.size()));
  std::vector<FaceTransport> totals;
  for (const BoundaryFace &face : domain.mesh().boundary_faces()) {
    const auto [map, values] = faces.at(face.cell, face.face);
    const std::optional<FaceKind> kind = kind_of(domain, face);
    const bool has_gradient = kind || domain.mesh().boundary(face).type() == BoundaryType::periodic;
    const int number = count_of(totals);
    FaceTransport &total = totals.emplace_back();
    for (int q = 0; q < map.size(); ++q) {
      total.area += map.weight(q);
      double entering = has_gradient ? 0 : scheme.equation.fluxes.at(number, q);
      for (int i = 0; i < values.size() && has_gradient; ++i)
        entering += scheme.equation.conductivity.mean(face.cell) * local[values.nodes()[i]] *
                    inner(values.shape_gradient(q, i), map.normal(q));
      total.diffusive_flux -= map.weight(q) * entering;
      if (kind)
        values.add_tested_scalar(tested[*kind], q, map.weight(q) * entering);
    }
  }
  for (Vector &part : tested)
    part = field.reduce(std::move(part));
  return totals;
}

/// Calls visit(a face's number, its kind, one of its independent nodes).
template <class Visitor>
void for_each_face_node(const ScalarDomain &domain, const Visitor &visit) {
  const Field &field = domain.space.nodes;
  const std::vector<BoundaryFace> &faces = domain.mesh().boundary_faces();
  for (std::size_t f = 0; f < faces.size(); ++f)
    if (const std::optional<FaceKind> kind = kind_of(domain, faces[f]))
      for (const int i : field.element().face_nodes(faces[f].face))
        field.for_each_master(field.nodes(faces[f].cell)[i],
                              [&, own = *kind](int node, double) { visit(f, own, node); });
}

/// The two sides of a period have one flux, which their gradients give only roughly.
void join_periodic_sides(const Mesh &mesh, std::vector<FaceTransport> &totals) {
  const std::vector<BoundaryFace> &faces = mesh.boundary_faces();
  const std::vector<Boundary> &boundaries = mesh.boundaries();
  Vector sums(2 * boundaries.size());
  for (std::size_t f = 0; f < faces.size(); ++f)
    add(Values(sums).part(2 * std::size_t(faces[f].boundary), 2), 1,
        std::array{totals[f].diffusive_flux, totals[f].area});
  mpi::sum_each(sums);
  for (std::size_t f = 0; f < faces.size(); ++f)
    if (const std::size_t own = faces[f].boundary, other = boundaries[own].partner;
        boundaries[own].partner >= 0)
      totals[f].diffusive_flux -=
          (sums[2 * own] + sums[2 * other]) / 2 * totals[f].area / sums[2 * own + 1];
}
} // namespace

std::vector<FaceTransport> diffusion_through_faces(const ScalarScheme &scheme, const Vector &local,
                                                   NodalResiduals residuals) {
  const Field &field = scheme.domain.space.nodes;
  ByKind rates;
  std::vector<FaceTransport> totals = surface_integrals(scheme, local, rates);
  ByKind areas;
  areas.fill(Vector(local.size()));
  for_each_face_node(scheme.domain, [&](std::size_t f, FaceKind kind, int node) {
    areas[kind][node] += totals[f].area;
  });
  for (Vector &area : areas)
    area = field.reduce(std::move(area));

  // The fluid and the solids each balance, also where a value ends on their interface.
  for (int node = 0; node < field.n_owned(); ++node) {
    const double known = rates[fluid_with_value][node];
    const double whole = residuals.whole[node] + known + rates[solid_with_value][node];
    const double fluid = residuals.of_fluid[node] + known + rates[interface][node];
    const double by_values = areas[fluid_with_value][node] == 0   ? 0
                             : areas[solid_with_value][node] == 0 ? whole
                                                                  : fluid;
    const std::array<double, n_face_kinds> rests = {by_values, whole - by_values,
                                                    fluid - by_values};
    for (int kind = 0; kind < n_face_kinds; ++kind)
      rates[kind][node] = areas[kind][node] > 0 ? rests[kind] / areas[kind][node] : 0;
  }
  for (Vector &rate : rates)
    rate = field.expand(rate);
  for_each_face_node(scheme.domain, [&](std::size_t f, FaceKind kind, int node) {
    totals[f].diffusive_flux += totals[f].area * rates[kind][node];
  });
  join_periodic_sides(scheme.domain.mesh(), totals);
  return totals;
}

} // namespace ethos
