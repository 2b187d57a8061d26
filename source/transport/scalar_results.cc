#include <ethos/transport/scalar_results.h>

namespace ethos {

namespace {
double error_l2(const Space &space, const ScalarField &field, const Expression &exact) {
  CellMap map(space.mesh(), cell_quadrature(space.mesh().shape(), 2 * space.degree() + 3));
  const FieldValues shapes(space.velocity(), map);
  double total = 0;
  mpi::agree([&] {
    for (int cell = 0; cell < space.mesh().n_cells(); ++cell) {
      map.reinit(cell);
      for (int q = 0; q < map.size(); ++q)
        total += map.weight(q) * std::pow(field.at(shapes, q) - exact.scalar(map.point(q)), 2);
    }
  });
  return std::sqrt(mpi::sum(total));
}
} // namespace

ScalarResults blank_results(const Mesh &mesh, const ScalarSettings &settings) {
  ScalarResults result{settings.name, settings.scheme};
  if (settings.exact)
    result.error_l2 = 0;
  result.boundaries.resize(mesh.boundaries().size());
  return result;
}

ScalarResults scalar_results(const Space &space, const ScalarSettings &settings,
                             const ScalarScheme &scheme, ConstValues state, bool with_error) {
  const Mesh &mesh = space.mesh();
  const ScalarIntegrals integrals = scheme.integrate(state);
  ScalarResults result = blank_results(mesh, settings);
  result.unknowns = scheme.unknowns().numbering().size();
  result.values = scheme.result(state.part(0, scheme.size()));
  const Bounds range = range_of(result.values);
  result.min = range.lower;
  result.max = range.upper;
  result.integral = mpi::sum(integrals.integral);
  result.source = mpi::sum(integrals.source);
  for (std::size_t f = 0; f < integrals.faces.size(); ++f) {
    result.boundaries[mesh.boundary_faces()[f].boundary].add(1, integrals.faces[f]);
    for (const int sharer : mesh.boundary_faces()[f].sharers)
      result.boundaries[sharer].add(1, integrals.faces[f]);
  }
  sum_over_ranks(result.boundaries);
  result.field = scheme.field(result.values);

  result.error_l2 = settings.exact && with_error
                        ? std::optional(error_l2(space, result.field, settings.exact))
                        : std::nullopt;
  return result;
}

} // namespace ethos
