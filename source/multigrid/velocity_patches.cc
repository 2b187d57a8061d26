#include <ethos/base/sparse_algebra.h>
#include <ethos/multigrid/velocity_patches.h>

#include <algorithm>

namespace ethos {

VelocityPatches::VelocityPatches(const Space &space, const SparseMatrix &interpolation,
                                 const SparseMatrix &clusters) {
  Vector is_free = space.constraints().fixed_flags();
  for (double &flag : is_free)
    flag = 1 - flag;
  nodes = diagonal_matrix(is_free) * (interpolation * clusters);

  const std::vector<std::size_t> &starts = nodes.entries().starts;
  for (int node = 0; node < nodes.n_rows(); ++node)
    is_covered.push_back(starts[node] < starts[node + 1] ? 1 : 0);
  const Vector local = space.velocity().expand(is_covered);
  for (int cell = 0; cell < space.mesh().n_cells(); ++cell) {
    const auto in_cell = space.velocity().nodes(cell);
    cells.push_back(
        std::any_of(in_cell.begin(), in_cell.end(), [&](int node) { return local[node] != 0; }));
  }
}

} // namespace ethos
