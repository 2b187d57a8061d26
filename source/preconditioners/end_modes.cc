#include <ethos/assembled/constrained.h>
#include <ethos/assembled/diffusion.h>
#include <ethos/base/sparse_algebra.h>
#include <ethos/multigrid/smoother.h>
#include <ethos/multigrid/transfers.h>
#include <ethos/preconditioners/end_modes.h>

namespace ethos {

namespace {
/// The clusters whose vertices are all fixed.
SparseMatrix fixed_clusters(Ingredients &in) {
  Vector is_fixed = transpose(in.mesh().clusters()).as_operator()(in.free_vertices());
  for (double &flag : is_fixed)
    flag = flag == 0 ? 1 : 0;
  return in.mesh().clusters() * selection_matrix(is_fixed);
}

/// The nodes of each cell, as a matrix.
SparseMatrix incidence(const Field &field) {
  return matrix_by_rows(field.mesh().cell_numbering(), field.numbering(),
                        [&](int cell, Rows &rows) {
                          for (const int node : field.nodes(cell))
                            field.for_each_master(node, [&](int master, double) {
                              rows.add(field.ghosts().global(master), 1);
                            });
                        });
}

Operator build(Ingredients &in) {
  const Space &space = in.space();
  if (!space.frame().enriched || !space.mesh().shape().simplex || space.dim() == 3 ||
      !in.has_thin_cells())
    return {};
  const SparseMatrix vertices = fixed_clusters(in);
  if (vertices.columns().size() == 0)
    return {};

  const SparseMatrix cells = incidence(space.pressure()) * vertices;
  const SparseMatrix velocity_incidence = incidence(space.velocity());
  const SparseMatrix nodes = transpose(velocity_incidence) * cells;
  const Vector reach =
      (velocity_incidence * nodes).as_operator()(Vector(vertices.columns().n_owned(), 1));
  const SparseMatrix laplacian = laplace_matrix(space.velocity(), {reach.begin(), reach.end()});

  // In units of a cell, the two blocks are alike in size.
  const double h = in.mesh().mean_thickness();
  const SparseMatrix b = (1 / h) * in.divergence_matrix();
  const SparseMatrix a = constrained(for_components(laplacian, space.components()),
                                     free_directions(space), space.components());
  const SharedSmoother<double> solve = patch_smoother(
      from_blocks({{a, transpose(b)}, {b, {}}}), 1, 1,
      from_blocks({{all_components(nodes, space.components())}, {vertices}, {cells}}),
      Vector(space.size()));
  return {space.frame().size(), [&space, solve, h](ConstValues r, Values p) {
            Vector whole(space.size());
            assign(space.pressure(whole), r);
            solve->apply(whole);
            assign(p, space.pressure_of(whole));
            scale(p, -1 / (h * h));
          }};
}
} // namespace

Operator end_mode_inverse(Ingredients &in) {
  return in.of_space->end_modes([&] { return build(in); });
}

} // namespace ethos
