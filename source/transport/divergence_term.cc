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

DivergenceTerm::DivergenceTerm(const Space &space)
    : space_(space), field_(space.velocity()),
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
}

DivergenceTerm::Divergences DivergenceTerm::of(const Vector &wind) const {
  const int dim = space_.dim();
  const int n = table_.n_nodes;
  Divergences result;
  Vector by_parts(
      field_.n_local()); // each function's integral with div w, as Gauss's theorem gives it
  Vector directly(field_.n_local());
  CellMap map(space_.mesh(), space_.quadrature());
  result.drifts.resize(std::size_t(space_.mesh().n_cells()) * map.size());
  Vector divergences(map.size());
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
      divergences[q] = map.weight(q) * divergence;
      const Point flux = map.weight(q) * map.to_reference(q, velocity);
      for (int i = 0; i < n; ++i) {
        by_parts[nodes[i]] -= inner(flux, table_.gradient(q, i));
        directly[nodes[i]] += divergences[q] * table_.value(q, i);
      }
    }
    potential_.pull_back(at_points_, cell, divergences,
                         {&result.drifts[cell * divergences.size()], divergences.size()});
  }
  faces_.for_each_point(
      space_.mesh(), may_be_crossed,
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
  return {[this, &divergences, trials = table_.values](const CellMap &map, const FieldValues &,
                                                       Values matrix) mutable {
    const int n = table_.n_nodes;
    const Point *drifts = &divergences.drifts[std::size_t(map.cell()) * map.size()];
    for (int q = 0; q < map.size(); ++q)
      for (int i = 0; i < n; ++i)
        trials[q * n + i] = inner(drifts[q], table_.gradient(q, i));
    add_transposed_product(table_.values.data(), trials.data(), map.size(), n, n, matrix.data());
  }};
}

SparseMatrix DivergenceTerm::matrix_at_nodes(const Divergences &divergences) const {
  const SparseMatrix unseen = diagonal_matrix(divergences.unseen);
  return unseen + (transpose(injection_) * diagonal_matrix(divergences.at_vertices) +
                   -1 * unseen * interpolation_) *
                      injection_;
}

SparseMatrix DivergenceTerm::with_divergence(const decltype(CellBasis::tabulate) &tests) const {
  const int dim = space_.dim();
  const int n = table_.n_nodes;
  return coupling_matrix(
      space_, {&field_, 1, tests},
      {&field_, dim, [&](const CellMap &map, const FieldValues &shapes, Values table) {
         for (int k = 0; k < map.size() * n; ++k)
           store_point(map.weight(k / n) * shapes.shape_gradient(k / n, k % n), &table[k * dim],
                       dim);
       }});
}

SparseMatrix DivergenceTerm::divergence_by_parts() const {
  const Mesh &mesh = space_.mesh();
  const int dim = space_.dim();
  const int n = table_.n_nodes;
  CellMap map(mesh, space_.quadrature());
  const FieldValues shapes(field_, map);
  auto face = mesh.boundary_faces().begin();
  return assemble(
      field_, field_,
      [&](int cell, Values matrix) {
        const auto add_row = [&](int i, const Point &test, const FieldValues &trials, int q) {
          for (int k = 0; k < n * dim; ++k)
            matrix[i * n * dim + k] += test[k % dim] * trials.shape(q, k / dim);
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
      1, dim);
}

SparseMatrix DivergenceTerm::by_wind(ConstValues c, double offset) const {
  if (!unseen_by_wind_) {
    const SparseMatrix by_parts = divergence_by_parts();
    unseen_by_wind_ =
        by_parts + -1 * with_divergence([&](const CellMap &, const FieldValues &, Values table) {
          assign(table, table_.values);
        });
    vertices_by_wind_ = transpose(interpolation_) * by_parts;
  }
  const Vector local = field_.expand(c);
  const int n = table_.n_nodes;
  std::vector<Point> slopes(table_.values.size() / n);
  std::vector<Point> forces = slopes;
  Vector fine;
  const SparseMatrix tested =
      with_divergence([&](const CellMap &map, const FieldValues &, Values table) {
        for (int q = 0; q < map.size(); ++q)
          slopes[q] = reference_slope(local, map.cell(), q);
        for (int i = 0; i < n; ++i) {
          for (int q = 0; q < map.size(); ++q)
            forces[q] = table_.value(q, i) * slopes[q];
          potential_.evaluate(at_points_, map.cell(), 0, forces, fine);
          for (int q = 0; q < map.size(); ++q)
            table[q * n + i] = fine[q];
        }
      });
  Vector vertices = to_vertices_(c);
  for (double &value : vertices)
    value -= offset;
  return tested + diagonal_matrix(less_its_interpolant(c)) * unseen_by_wind_ +
         transpose(injection_) * (diagonal_matrix(vertices) * vertices_by_wind_);
}

Point DivergenceTerm::reference_slope(const Vector &c, int cell, int q) const {
  const Span<const int> nodes = field_.nodes(cell);
  Point slope;
  for (int i = 1; i < table_.n_nodes; ++i)
    slope += (c[nodes[i]] - c[nodes[0]]) * table_.gradient(q, i);
  return slope;
}

void DivergenceTerm::add_to(Values y, const Divergences &divergences, ConstValues c,
                            double offset) const {
  add_at_nodes(y, divergences, c, offset);
  const Vector local = field_.expand(c);
  Vector tested(local.size());
  const int n = table_.n_nodes;
  const int n_points = count_of(table_.values) / n;
  Vector sums(n);
  for (int cell = 0; cell < space_.mesh().n_cells(); ++cell) {
    for (int q = 0; q < n_points; ++q) {
      const double value = inner(divergences.drifts[std::size_t(cell) * n_points + q],
                                 reference_slope(local, cell, q));
      for (int i = 0; i < n; ++i)
        sums[i] += value * table_.value(q, i);
    }
    for (int i = 0; i < n; ++i)
      tested[field_.nodes(cell)[i]] += std::exchange(sums[i], 0);
  }
  add(y, 1, field_.reduce(std::move(tested)));
}

} // namespace ethos
