#include <ethos/transport/scalar_results.h>

namespace ethos {

namespace {
double error_l2(const Space &space, const Mesh &mesh, const ScalarField &field,
                const Expression &exact) {
  CellMap map(mesh, cell_quadrature(mesh.shape(), 2 * space.degree() + 3));
  const FieldValues shapes(space.velocity(), map);
  double total = 0;
  mpi::agree([&] {
    for (int cell = 0; cell < mesh.n_cells(); ++cell) {
      map.reinit(cell);
      for (int q = 0; q < map.size(); ++q)
        total += map.weight(q) * std::pow(field.at(shapes, q) - exact.scalar(map.point(q)), 2);
    }
  });
  return std::sqrt(mpi::sum(total));
}
} // namespace

ScalarResults blank_results(const ScalarDomain &domain) {
  ScalarResults result{domain.settings.name, domain.settings.scheme};
  if (domain.settings.exact)
    result.error_l2 = 0;
  for (int b = 0; b < count_of(domain.mesh().boundaries()); ++b)
    if (domain.mesh().has_faces(b))
      result.boundaries.emplace_back(domain.mesh().boundaries()[b].name, FaceTransport());
  return result;
}

ScalarResults scalar_results(const Space &space, const ScalarScheme &scheme, ConstValues state,
                             bool with_error) {
  const Mesh &mesh = scheme.domain.mesh();
  const ScalarSettings &settings = scheme.domain.settings;
  ScalarIntegrals integrals = scheme.integrate(state);
  ScalarResults result = blank_results(scheme.domain);
  result.unknowns = scheme.unknowns().numbering().size();
  result.values = scheme.result(state.part(0, scheme.size()));
  const Bounds range = range_of(result.values);
  result.min = range.lower;
  result.max = range.upper;
  result.integral = mpi::sum(integrals.integral);
  result.source = mpi::sum(integrals.source);
  result.faces = std::move(integrals.faces);
  std::vector<FaceTransport> totals(mesh.boundaries().size());
  for (std::size_t f = 0; f < result.faces.size(); ++f) {
    totals[mesh.boundary_faces()[f].boundary].add(1, result.faces[f]);
    for (const int sharer : mesh.boundary_faces()[f].sharers)
      totals[sharer].add(1, result.faces[f]);
  }
  sum_over_ranks(totals);
  for (int b = 0, next = 0; b < count_of(totals); ++b)
    if (mesh.has_faces(b))
      result.boundaries[next++].second = totals[b];
  result.field = scheme.field(result.values);

  result.error_l2 = settings.exact && with_error
                        ? std::optional(error_l2(space, mesh, result.field, settings.exact))
                        : std::nullopt;
  return result;
}

} // namespace ethos
