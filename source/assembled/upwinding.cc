#include <ethos/assembled/component_terms.h>
#include <ethos/assembled/upwinding.h>
#include <ethos/assembled/wind_slopes.h>
#include <ethos/base/mpi.h>
#include <ethos/base/sparse_algebra.h>
#include <ethos/base/vector_kernels.h>

#include <optional>

namespace ethos {

double crossing_time(const Point &along_axes) {
  return 1 / std::max({std::abs(along_axes[0]), std::abs(along_axes[1]), std::abs(along_axes[2]),
                       1e-300});
}

Term streamline_term(const Space &space, const Vector &wind, const PointValues &viscosities,
                     int degree) {
  return {[=, &space, &wind, winds = std::optional<WindSlopes>(),
           rows = Vector()](const CellMap &map, const FieldValues &values, Values matrix) mutable {
    if (!winds)
      winds.emplace(space.velocity(), wind, map, values);
    winds->reinit();
    const int n = values.size();
    rows.resize(std::size_t(map.size()) * n);
    const double viscosity = viscosities.mean(map.cell());
    int n_rows = 0;
    for (int q = 0; q < map.size(); ++q) {
      const Point w = winds->wind(q);
      const Point along_axes = map.to_reference(q, w);
      const double delta =
          inner(w, w) > 0 ? crossing_time(along_axes) / (2 * degree) - viscosity / inner(w, w) : 0;
      if (delta > 0)
        winds->slopes_along(q, std::sqrt(map.weight(q) * delta) * along_axes,
                            &rows[std::size_t(n_rows++) * n]);
    }
    add_transposed_product(rows.data(), rows.data(), n_rows, n, n, matrix.data());
  }};
}

std::vector<Term> upwinded_terms(const Space &space, const Linearisation &equations,
                                 ConstValues extra_viscosities) {
  std::vector<Term> terms = component_terms(space.velocity(), equations);
  // The mesh Peclet number at which it sets in. With bubbles the nodes are twice as close.
  const double onset = space.has_bubbles() ? 4 : 2;
  if (equations.wind)
    terms.push_back(streamline_term(space, *equations.wind,
                                    equations.viscosity_ratio().times(onset * equations.viscosity),
                                    space.degree()));
  if (!extra_viscosities.empty())
    terms.push_back(cell_diffusion_term(space.velocity(), extra_viscosities));
  return terms;
}

SparseMatrix upwinded_matrix(const Space &space, const Linearisation &equations,
                             ConstValues extra_viscosities, const std::vector<bool> &only) {
  return decouple(assemble(space.velocity(), space.quadrature_degree(),
                           upwinded_terms(space, equations, extra_viscosities), only),
                  space.constraints().fixed_flags());
}

double mesh_peclet_number(const Space &space, const Linearisation &coefficients) {
  if (!coefficients.wind)
    return 0;
  CellMap map(space.mesh(), cell_quadrature(space.mesh().shape(), 1));
  const FieldValues values(space.velocity(), map);

  double largest = 0;
  for (int cell = 0; cell < space.mesh().n_cells(); ++cell) {
    map.reinit(cell);
    const Point w = space.coordinates().in_mesh(values.vector(*coefficients.wind, 0));
    largest = std::max(largest, inner(w, w) * crossing_time(map.to_reference(0, w)) /
                                    coefficients.viscosity_ratio().mean(cell));
  }
  return mpi::max(largest) / (2 * space.degree() * coefficients.viscosity);
}

} // namespace ethos
