#include <ethos/base/sparse_algebra.h>
#include <ethos/base/vector_kernels.h>
#include <ethos/multigrid/transfers.h>
#include <ethos/transport/coupling.h>
#include <ethos/transport/divergence_term.h>

#include <numeric>
#include <utility>

namespace ethos {

namespace {
bool may_be_crossed(BoundaryType type) {
  return type != BoundaryType::periodic && type != BoundaryType::no_slip;
}
} // namespace

DivergenceTerm::DivergenceTerm(const Space &space, const Field &nodes, ConstValues capacities)
    : space_(space), field_(space.velocity()), nodes_(nodes),
      table_(field_.element().tabulate(space.quadrature().points)),
      potential_(space, space.quadrature_degree()),
      at_points_(potential_.tabulate(space.quadrature().points, false)),
      faces_(field_, 2 * field_.element().degree() + 2),
      interpolation_(interpolation_matrix(field_, space.linear())),
      injection_(interpolation_matrix(space.linear(), field_)),
      to_nodes_(interpolation_.as_operator()),
      sum_at_vertices_(transpose(interpolation_).as_operator()) {
  to_vertices_ = injection_.as_operator();
  from_vertices_ = to_vertices_.transposed();
  if (&nodes != &field_) {
    restriction_ = interpolation_matrix(field_, nodes);
    to_fluid_ = restriction_.as_operator();
    from_fluid_ = to_fluid_.transposed();
  }
  Vector local(field_.n_local());
  for (int cell = 0; cell < space.mesh().n_cells(); ++cell)
    for (const int node : field_.nodes(cell))
      local[node] = capacities[cell];
  capacities_ = field_.reduce_maximum(std::move(local));
}

DivergenceTerm::Divergences DivergenceTerm::of(const Vector &wind) const {
  const int components = space_.components();
  const int n = table_.n_nodes;
  Divergences result;
  Vector by_parts(
      field_.n_local()); // each function's integral with div w, as Gauss's theorem gives it
  Vector directly(field_.n_local());
  CellMap map(space_.mesh(), space_.quadrature());
  result.drifts.resize(std::size_t(space_.mesh().n_cells()) * map.size());
  result.winds.reserve(result.drifts.size());
  Vector divergences(map.size());
  std::vector<Point> nodal(n);
  for (int cell = 0; cell < space_.mesh().n_cells(); ++cell) {
    map.reinit(cell);
    const Span<const int> nodes = field_.nodes(cell);
    for (int i = 0; i < n; ++i)
      nodal[i] = load_point(&wind[std::size_t(nodes[i]) * components], components);
    for (int q = 0; q < map.size(); ++q) {
      Point velocity;
      Tensor slopes; // of each component, along the reference axes
      for (int i = 0; i < n; ++i) {
        velocity += table_.value(q, i) * nodal[i];
        for (int c = 0; c < components; ++c)
          slopes[c] += nodal[i][c] * table_.gradient(q, i);
      }
      result.winds.push_back(velocity);
      divergences[q] =
          map.weight(q) * (trace({map.gradient(q, slopes[0]), map.gradient(q, slopes[1]),
                                  map.gradient(q, slopes[2])}) +
                           Coordinates::spreading(map.curvature(q), velocity));
      const Point flux = map.weight(q) * map.to_reference(q, velocity);
      for (int i = 0; i < n; ++i) {
        by_parts[nodes[i]] -= inner(flux, table_.gradient(q, i));
        directly[nodes[i]] += divergences[q] * table_.value(q, i);
      }
    }
    const Span<Point> drifts(&result.drifts[cell * divergences.size()], divergences.size());
    potential_.pull_back(at_points_, cell, divergences, drifts);
    for (int q = 0; q < map.size(); ++q)
      drifts[q] = (1 / map.weight(q)) * map.from_reference(q, drifts[q]);
  }
  faces_.for_each_point(
      space_.mesh(), may_be_crossed,
      [&](const BoundaryFace &, const CellMap &face, const FieldValues &shapes, int q) {
        shapes.add_tested_scalar(by_parts, q,
                                 face.weight(q) * inner(shapes.vector(wind, q), face.normal(q)));
      });
  const Operator weigh = diagonal_operator(capacities_);
  result.unseen = weigh(field_.reduce(std::move(by_parts)));
  result.at_vertices = sum_at_vertices_(result.unseen);
  add(result.unseen, -1, weigh(field_.reduce(std::move(directly))));
  return result;
}

Vector DivergenceTerm::in_fluid(ConstValues c) const {
  return restriction_ ? to_fluid_(c) : Vector(c.begin(), c.end());
}

SparseMatrix DivergenceTerm::from_fluid(const SparseMatrix &rows) const {
  return restriction_ ? transpose(restriction_) * rows : rows;
}

Vector DivergenceTerm::less_its_interpolant(ConstValues c) const {
  Vector rest = to_nodes_(to_vertices_(c));
  for (std::size_t node = 0; node < rest.size(); ++node)
    rest[node] = c[node] - rest[node];
  return rest;
}

void DivergenceTerm::add_at_nodes(Values y, const Divergences &divergences, ConstValues c,
                                  double offset) const {
  const Vector own = in_fluid(c);
  // This keeps the flow solver's error out of the balance.
  Vector vertices = to_vertices_(own);
  for (std::size_t v = 0; v < vertices.size(); ++v)
    vertices[v] = (vertices[v] - offset) * divergences.at_vertices[v];
  Vector terms = from_vertices_(vertices);
  const Vector rest = less_its_interpolant(own);
  for (std::size_t node = 0; node < rest.size(); ++node)
    terms[node] += divergences.unseen[node] * rest[node];
  add(y, 1, restriction_ ? from_fluid_(terms) : std::move(terms));
}

SparseMatrix DivergenceTerm::matrix_at_nodes(const Divergences &divergences) const {
  const SparseMatrix unseen = diagonal_matrix(divergences.unseen);
  const SparseMatrix own =
      from_fluid(unseen + (transpose(injection_) * diagonal_matrix(divergences.at_vertices) +
                           -1 * unseen * interpolation_) *
                              injection_);
  return restriction_ ? own * restriction_ : own;
}

SparseMatrix DivergenceTerm::with_divergence(const CellBasis &tests) const {
  const int components = space_.components();
  const int n = table_.n_nodes;
  return coupling_matrix(
      space_, tests,
      {&field_, components, [&](const CellMap &map, const FieldValues &shapes, Values table) {
         for (int k = 0; k < map.size() * n; ++k)
           store_point(map.weight(k / n) * shapes.shape_divergences(k / n, k % n),
                       &table[k * components], components);
       }});
}

SparseMatrix DivergenceTerm::divergence_by_parts() const {
  const Mesh &mesh = space_.mesh();
  const int components = space_.components();
  const int n = table_.n_nodes;
  CellMap map(mesh, space_.quadrature());
  const FieldValues shapes(field_, map);
  auto face = mesh.boundary_faces().begin();
  return assemble(
      field_, field_,
      [&](int cell, Values matrix) {
        const auto add_row = [&](int i, const Point &test, const FieldValues &trials, int q) {
          for (int k = 0; k < n * components; ++k)
            matrix[i * n * components + k] +=
                test[k % components] * trials.shape(q, k / components);
        };
        map.reinit(cell);
        set_zero(matrix);
        for (int k = 0; k < map.size() * n; ++k)
          add_row(k % n, -map.weight(k / n) * shapes.shape_gradient(k / n, k % n), shapes, k / n);
        for (; face != mesh.boundary_faces().end() && face->cell == cell; ++face) {
          const auto [side, values] = faces_.at(cell, face->face);
          for (int k = 0; k < side.size() * n && may_be_crossed(mesh.boundary(*face).type()); ++k)
            add_row(k % n, side.weight(k / n) * values.shape(k / n, k % n) * side.normal(k / n),
                    values, k / n);
        }
      },
      1, components);
}

SparseMatrix DivergenceTerm::by_wind(ConstValues c, double offset,
                                     const PointValues &capacity) const {
  if (!unseen_by_wind_) {
    const SparseMatrix weigh = diagonal_matrix(capacities_);
    const SparseMatrix by_parts = weigh * divergence_by_parts();
    const auto shapes = [&](const CellMap &, const FieldValues &, Values table) {
      assign(table, table_.values);
    };
    unseen_by_wind_ = by_parts + -1 * weigh * with_divergence({&field_, 1, shapes});
    vertices_by_wind_ = transpose(interpolation_) * by_parts;
  }
  const Vector local = nodes_.expand(c);
  const int n = table_.n_nodes;
  std::vector<Point> slopes(table_.values.size() / n);
  std::vector<Point> forces = slopes;
  Vector fine;
  const auto fine_pressures = [&](const CellMap &map, const FieldValues &, Values table) {
    const Span<const int> nodes = nodes_.nodes(map.cell());
    for (int q = 0; q < map.size(); ++q) {
      slopes[q] = {};
      for (int i = 1; i < n; ++i)
        slopes[q] += (local[nodes[i]] - local[nodes[0]]) * table_.gradient(q, i);
    }
    for (int i = 0; i < n; ++i) {
      for (int q = 0; q < map.size(); ++q)
        forces[q] = capacity.at(map.cell(), q) * table_.value(q, i) * slopes[q];
      potential_.evaluate(at_points_, map.cell(), 0, forces, fine);
      for (int q = 0; q < map.size(); ++q)
        table[q * n + i] = fine[q];
    }
  };
  const Vector own = in_fluid(c);
  Vector vertices = to_vertices_(own);
  for (double &value : vertices)
    value -= offset;
  const SparseMatrix on_cells = with_divergence({&nodes_, 1, fine_pressures});
  return on_cells +
         from_fluid(diagonal_matrix(less_its_interpolant(own)) * unseen_by_wind_ +
                    transpose(injection_) * (diagonal_matrix(vertices) * vertices_by_wind_));
}

} // namespace ethos
