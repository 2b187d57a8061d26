#include <ethos/base/sparse_algebra.h>
#include <ethos/multigrid/transfers.h>
#include <ethos/transport/divergence_term.h>

#include <numeric>
#include <utility>

namespace ethos {

DivergenceTerm::DivergenceTerm(const Space &space)
    : space_(space), field_(space.velocity()),
      table_(field_.element().tabulate(space.quadrature().points)),
      faces_(field_, 2 * field_.element().degree() + 2),
      interpolation_(interpolation_matrix(field_, space.linear())),
      to_nodes_(interpolation_.as_operator()),
      sum_at_vertices_(transpose(interpolation_).as_operator()) {
  const SparseMatrix injection = interpolation_matrix(space.linear(), field_);
  to_vertices_ = injection.as_operator();
  from_vertices_ = transpose(injection).as_operator();
}

DivergenceTerm::Divergences DivergenceTerm::of(const Vector &wind) const {
  const int dim = space_.dim();
  const int n = table_.n_nodes;
  Divergences result;
  Vector by_parts(
      field_.n_local()); // each function's integral with div w, as Gauss's theorem gives it
  Vector directly(field_.n_local());
  CellMap map(space_.mesh(), space_.quadrature());
  result.at_points.reserve(std::size_t(space_.mesh().n_cells()) * map.size());
  std::vector<Point> nodal(n);
  for (int cell = 0; cell < space_.mesh().n_cells(); ++cell) {
    map.reinit(cell);
    const Span<const int> nodes = field_.nodes(cell);
    for (int i = 0; i < n; ++i)
      nodal[i] = load_point(&wind[std::size_t(nodes[i]) * dim], dim);
    for (int q = 0; q < map.size(); ++q) {
      Point velocity;
      double divergence = 0;
      for (int i = 0; i < n; ++i) {
        velocity += table_.value(q, i) * nodal[i];
        divergence += inner(nodal[i], map.gradient(q, table_.gradient(q, i)));
      }
      divergence = result.at_points.emplace_back(map.weight(q) * divergence);
      const Point flux = map.weight(q) * map.to_reference(q, velocity);
      for (int i = 0; i < n; ++i) {
        by_parts[nodes[i]] -= inner(flux, table_.gradient(q, i));
        directly[nodes[i]] += divergence * table_.value(q, i);
      }
    }
  }
  faces_.for_each_point(
      space_.mesh(),
      [](BoundaryType type) {
        return type != BoundaryType::periodic && type != BoundaryType::no_slip;
      },
      [&](const BoundaryFace &, const CellMap &face, const FieldValues &shapes, int q) {
        shapes.add_tested_scalar(by_parts, q,
                                 face.weight(q) * inner(shapes.vector(wind, q), face.normal(q)));
      });
  result.unseen = field_.reduce(std::move(by_parts));
  result.at_vertices = sum_at_vertices_(result.unseen);
  add(result.unseen, -1, field_.reduce(std::move(directly)));
  return result;
}

void DivergenceTerm::add_to(Values y, const Divergences &divergences, ConstValues c,
                            double offset) const {
  Vector vertices = to_vertices_(c);
  Vector rest = to_nodes_(vertices);
  for (std::size_t node = 0; node < rest.size(); ++node) {
    rest[node] = c[node] - rest[node];
    y[node] += divergences.unseen[node] * rest[node];
  }
  rest = field_.expand(rest);
  Vector tested(rest.size());
  const int n = table_.n_nodes;
  const int n_points = count_of(table_.values) / n;
  Vector nodal(n);
  Vector sums(n);
  for (int cell = 0; cell < space_.mesh().n_cells(); ++cell) {
    const Span<const int> nodes = field_.nodes(cell);
    for (int i = 0; i < n; ++i)
      nodal[i] = rest[nodes[i]];
    for (int q = 0; q < n_points; ++q) {
      const double *shapes = &table_.values[std::size_t(q) * n];
      const double value = divergences.at_points[std::size_t(cell) * n_points + q] / 2 *
                           std::inner_product(nodal.begin(), nodal.end(), shapes, 0.);
      for (int i = 0; i < n; ++i)
        sums[i] += value * shapes[i];
    }
    for (int i = 0; i < n; ++i)
      tested[nodes[i]] += std::exchange(sums[i], 0);
  }
  tested = field_.reduce(std::move(tested));
  add(y, 1, tested);
  // This keeps the flow solver's error out of the balance.
  for (std::size_t v = 0; v < vertices.size(); ++v)
    vertices[v] = (vertices[v] - offset) * divergences.at_vertices[v];
  add(vertices, 1, sum_at_vertices_(tested));
  add(y, 1, from_vertices_(vertices));
}

} // namespace ethos
