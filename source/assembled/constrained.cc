#include <ethos/assembled/constrained.h>
#include <ethos/base/dense.h>
#include <ethos/base/sparse_algebra.h>

namespace ethos {

Vector free_directions(const Space &space) {
  Vector entries(9 * std::size_t(space.velocity().n_owned()));
  for (std::size_t k = 0; k < entries.size(); ++k)
    entries[k] = k % 9 % 4 == 0 ? 1 : 0;
  for (const int node : space.constraints().fixed_nodes())
    std::fill_n(&entries[9 * std::size_t(node)], 9, 0);
  for (const SlipNode &slip : space.constraints().slip_nodes())
    for (int k = 0; k < 9; ++k)
      entries[9 * std::size_t(slip.node) + k] = slip.tangential[k / 3][k % 3];
  return entries;
}

SparseMatrix free_projection(const Space &space) {
  const int components = space.components();
  if (space.constraints().has_slip())
    return node_blocks(free_directions(space), components);
  Vector is_free(space.velocity_size(), 1);
  space.constraints().clear(is_free);
  return diagonal_matrix(is_free);
}

std::vector<FreeVelocity> free_velocities(ConstValues free_directions, int components) {
  std::vector<FreeVelocity> result;
  for (int node = 0; node < count_of(free_directions) / 9; ++node) {
    Vector vectors;
    for (int k = 0; k < components * components; ++k)
      vectors.push_back(
          free_directions[9 * std::size_t(node) + 3 * (k / components) + k % components]);
    const Vector shares = symmetric_eigenvalues(vectors, components);
    for (int k = 0; k < components; ++k)
      if (shares[k] > 0.5)
        result.push_back({node, load_point(&vectors[std::size_t(k) * components], components)});
  }
  return result;
}

SparseMatrix to_free_velocities(const Field &velocity, int components,
                                const std::vector<FreeVelocity> &free) {
  const Numbering all = velocity.numbering().times(components);
  return matrix_by_rows(Numbering(count_of(free)), all, [&](int i, Rows &rows) {
    for (int c = 0; c < components; ++c)
      if (free[i].direction[c] != 0)
        rows.add(all.first() + free[i].node * components + c, free[i].direction[c]);
  });
}

SparseMatrix node_blocks(ConstValues entries, int components) {
  const Numbering numbering(static_cast<int>(entries.size() / 9) * components);
  return matrix_by_rows(numbering, numbering, [&](int row, Rows &rows) {
    for (int c = 0; c < components; ++c)
      if (const double value =
              entries[9 * std::size_t(row / components) + 3 * (row % components) + c];
          value != 0)
        rows.add(numbering.first() + row - row % components + c, value);
  });
}

SparseMatrix constrained(const SparseMatrix &matrix, ConstValues free_directions, int components) {
  const Vector diagonal = matrix.diagonal();
  Vector blocked(free_directions.size());
  for (std::size_t k = 0; k < blocked.size(); ++k)
    blocked[k] =
        ((k % 9 % 4 == 0 ? 1 : 0) - free_directions[k]) * std::abs(diagonal[k / 9 * components]);
  const SparseMatrix projection = node_blocks(free_directions, components);
  return projection * matrix * projection + node_blocks(blocked, components);
}

} // namespace ethos
