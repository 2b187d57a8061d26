#include <ethos/base/mpi.h>
#include <ethos/base/vector_kernels.h>
#include <ethos/krylov/cg.h>
#include <ethos/operators/diffusion.h>
#include <ethos/postprocess/streamfunction.h>
#include <ethos/preconditioners/hierarchy.h>
#include <ethos/preconditioners/poisson_inverse.h>
#include <ethos/space/transfers.h>

#include <optional>

namespace ethos {

namespace {
/// The least-squares fit of curl psi to u. It needs no boundary values, so obstacles need no care.
Vector fit(const Space &space, const LocalSolution &local, const Field &field,
           const Field &linear) {
  CellMap map(space.mesh(), cell_quadrature(space.mesh().shape(), 2 * space.degree()));
  const FieldValues velocity(space.velocity(), map);
  const FieldValues tests(field, map);
  Vector load(field.n_local());
  for (int cell = 0; cell < space.mesh().n_cells(); ++cell) {
    map.reinit(cell);
    for (int q = 0; q < map.size(); ++q) {
      const Point u = velocity.vector(local.velocity, q);
      const Point turned = map.weight(q) * map.to_reference(q, {-u[1], u[0]});
      for (int i = 0; i < tests.size(); ++i)
        load[tests.nodes()[i]] += inner(turned, tests.reference_gradient(q, i));
    }
  }
  std::vector<SparseMatrix> prolongations =
      mesh_prolongations(vertex_parents(linear), coarsest_size);
  prolongations.insert(prolongations.begin(), interpolation_matrix(field, linear));
  const SparseMatrix laplacian = laplace_matrix(field);
  Vector psi(field.n_owned());
  conjugate_gradients(laplacian.as_operator(), poisson_cycle(laplacian, prolongations, true),
                      field.reduce(std::move(load)), psi, {1e-9, 0, 500, {}});
  return field.expand(psi);
}

double value_at_anchor(const Mesh &mesh, const Field &field, const Vector &psi) {
  const bool has_no_slip =
      mesh.has_boundary([](BoundaryType type) { return type == BoundaryType::no_slip; });
  double lowest = infinity;
  double value = 0;
  for (const BoundaryFace &face : mesh.boundary_faces())
    for (int i = 0; i < 2 && (!has_no_slip || mesh.boundary(face).type() == BoundaryType::no_slip);
         ++i) {
      const int v = mesh.shape().face_vertex(face.face, i);
      if (const double height = inner(mesh.vertex(face.cell, v), {1e-3, 1}); height < lowest) {
        lowest = height;
        value = psi[field.nodes(face.cell)[field.element().node_at(mesh.shape().vertex(v))]];
      }
    }
  return mpi::max(lowest == mpi::min(lowest) ? value : -infinity);
}

/// Between the nodes too: the cells that hold a nodal extreme are searched on a fine lattice.
double extreme(const Element &element, const Vector &cell_values, double sign) {
  double nodal = -infinity;
  for (const double value : cell_values)
    nodal = std::max(nodal, sign * value);
  nodal = mpi::max(nodal);
  constexpr int steps = 24;
  std::vector<Point> lattice;
  for (int i = 0; i <= steps; ++i)
    for (int j = 0; j <= steps - (element.shape().simplex ? i : 0); ++j)
      lattice.emplace_back(1. * i / steps, 1. * j / steps);
  const ShapeTable table = element.tabulate(lattice);
  double best = nodal;
  for (auto cell = cell_values.begin(); cell != cell_values.end(); cell += table.n_nodes) {
    if (std::none_of(cell, cell + table.n_nodes,
                     [&](double value) { return sign * value >= nodal - 1e-7 * std::abs(nodal); }))
      continue;
    for (int q = 0; q < count_of(lattice); ++q)
      best = std::max(best, sign * local_dot(&table.values[std::size_t(q) * table.n_nodes], &*cell,
                                             table.n_nodes));
  }
  return sign * mpi::max(best);
}
} // namespace

Streamfunction streamfunction(const Space &space, const LocalSolution &local) {
  const Mesh &mesh = space.mesh();
  // The streamfunction of a periodic flow need not be periodic.
  std::optional<Field> unwrapped;
  std::optional<Field> unwrapped_linear;
  if (mesh.has_boundary([](BoundaryType type) { return type == BoundaryType::periodic; })) {
    unwrapped.emplace(mesh, space.velocity().element(), false);
    unwrapped_linear.emplace(mesh, mesh.linear_element(), false);
  }
  const Field &field = unwrapped ? *unwrapped : space.velocity();
  const Vector psi = fit(space, local, field, unwrapped ? *unwrapped_linear : space.linear());
  const double offset = value_at_anchor(mesh, field, psi);

  Streamfunction result;
  result.cell_values.reserve(std::size_t(mesh.n_cells()) * field.element().n_nodes());
  for (int cell = 0; cell < mesh.n_cells(); ++cell)
    for (const int node : field.nodes(cell))
      result.cell_values.push_back(psi[node] - offset);
  result.min = extreme(field.element(), result.cell_values, -1);
  result.max = extreme(field.element(), result.cell_values, 1);
  return result;
}

} // namespace ethos
