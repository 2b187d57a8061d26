#include <ethos/base/sparse_algebra.h>
#include <ethos/multigrid/convection_cycle.h>
#include <ethos/multigrid/cycle.h>

#include <algorithm>
#include <cmath>

namespace ethos {

namespace {
/// Adds a share of the least symmetric diffusion that leaves no coupling positive by convection's
/// doing.
SparseMatrix upwinded(const SparseMatrix &matrix) {
  const SparseMatrix transposed = transpose(matrix);
  // Sums keep their zeros, so these two have their entries in the same places.
  const SparseMatrix symmetric = matrix + transposed;
  const SparseMatrix skew = matrix + -1 * transposed;
  // With all of it, a recirculating flow takes half as many iterations again.
  constexpr double share = 0.5;
  return matrix + matrix_by_rows(matrix.rows(), matrix.columns(), [&](int i, Rows &rows) {
           std::size_t k = skew.entries().starts[i];
           double total = 0;
           symmetric.for_each(i, [&](Index j, double value) {
             const double diffusion =
                 share * (std::abs(skew.entries().values[k++]) + std::min(value, 0.)) / 2;
             if (diffusion > 0) {
               rows.add(j, -diffusion);
               total += diffusion;
             }
           });
           rows.add(matrix.rows().first() + i, total);
         });
}
} // namespace

Operator convection_cycle(const SparseMatrix &matrix, const Hierarchy *hierarchy) {
  // Undamped, ILU amplifies some modes of a recirculating flow.
  constexpr double damping = 0.8;
  const double unit = max_norm(matrix.diagonal());
  std::vector<Level<double>> levels;
  const auto add_level = [&](const SparseMatrix &entries,
                             std::vector<ChebyshevStep> steps) -> Level<double> & {
    Level<double> &level = levels.emplace_back(entries, 1, 1 / unit);
    level.smoother = ilu_smoother<double>(entries, 1, 1 / unit, true);
    level.steps = std::move(steps);
    return level;
  };
  if (hierarchy == nullptr) {
    add_level(matrix, {{1, 0, 1}});
    return multigrid_cycle<double>(std::move(levels), {}, unit);
  }
  SparseMatrix galerkin = matrix;
  for (int l = 0; l < hierarchy->n_transfers(); ++l) {
    Level<double> &level =
        add_level(l == 0 ? matrix : upwinded(galerkin), {l == 0 ? 1U : 2U, {1, 0, damping}});
    level.prolongation = std::make_shared<CompactMatrix<double>>(hierarchy->prolongations[l], 1);
    level.restriction = std::make_shared<CompactMatrix<double>>(hierarchy->restrictions[l], 1);
    level.coarse_visits =

        hierarchy->restrictions[l].rows().size() * 3 < galerkin.rows().size() ? 2 : 1;
    galerkin = hierarchy->restrictions[l] * (galerkin * hierarchy->prolongations[l]);
  }
  const SparseMatrix bottom = levels.empty() ? matrix : upwinded(galerkin);
  return multigrid_cycle(std::move(levels), exact_bottom<double>(bottom, 1, 1 / unit, false), unit);
}

} // namespace ethos
