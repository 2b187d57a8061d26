#include <ethos/base/sparse_algebra.h>
#include <ethos/base/vector_kernels.h>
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

Vector DivergenceTerm::less_its_interpolant(ConstValues c) const {
  Vector rest = to_nodes_(to_vertices_(c));
  for (std::size_t node = 0; node < rest.size(); ++node)
    rest[node] = c[node] - rest[node];
  return rest;
}

void DivergenceTerm::add_at_nodes(Values y, const Divergences &divergences, ConstValues c,
                                  double offset) const {
  const Vector rest = less_its_interpolant(c);
  for (std::size_t node = 0; node < rest.size(); ++node)
    y[node] += divergences.unseen[node] * rest[node];
  // This keeps the flow solver's error out of the balance.
  Vector vertices = to_vertices_(c);
  for (std::size_t v = 0; v < vertices.size(); ++v)
    vertices[v] = (vertices[v] - offset) * divergences.at_vertices[v];
  add(y, 1, from_vertices_(vertices));
}

Term DivergenceTerm::on_cells(const Divergences &divergences) const {
  const Element &linear = space_.linear().element();
  const ShapeTable hats = linear.tabulate(space_.quadrature().points);
  const ShapeTable at_vertices = field_.element().tabulate(linear.nodes());
  const int n = table_.n_nodes;
  const int n_points = count_of(table_.values) / n;
  Vector interpolants(table_.values.size());
  for (int q = 0; q < n_points; ++q)
    for (int v = 0; v < hats.n_nodes; ++v)
      for (int i = 0; i < n; ++i)
        interpolants[q * n + i] += hats.value(q, v) * at_vertices.value(v, i);
  Vector tests = table_.values;
  Vector trials = table_.values;
  add(tests, 1, interpolants);
  add(trials, -1, interpolants);
  return {[=, &divergences, weighted = tests](const CellMap &map, const FieldValues &,
                                              Values matrix) mutable {
    const double *factors = &divergences.at_points[std::size_t(map.cell()) * n_points];
    for (int q = 0; q < n_points; ++q)
      for (int i = 0; i < n; ++i)
        weighted[q * n + i] = factors[q] / 2 * tests[q * n + i];
    add_transposed_product(weighted.data(), trials.data(), n_points, n, n, matrix.data());
  }};
}

void DivergenceTerm::add_to(Values y, const Divergences &divergences, ConstValues c,
                            double offset) const {
  add_at_nodes(y, divergences, c, offset);
  const Vector rest = field_.expand(less_its_interpolant(c));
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
  add(y, 1, from_vertices_(sum_at_vertices_(tested)));
}

} // namespace ethos
