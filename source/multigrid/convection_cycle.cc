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

/// `matrices` has one for each level, and the bottom's last.
template <class T>
Operator cycle_in(const std::vector<SparseMatrix> &matrices, const Hierarchy &hierarchy,
                  double unit) {
  // Undamped, ILU amplifies some modes of a recirculating flow.
  constexpr double damping = 0.8;
  std::vector<Level<T>> levels;
  for (int l = 0; l < hierarchy.n_transfers(); ++l) {
    Level<T> &level = levels.emplace_back(matrices[l], 1, 1 / unit);
    level.smoother = ilu_smoother<T>(matrices[l], 1, 1 / unit, IluOptions{true, true});
    level.steps.assign(l == 1 ? 2 : 1, {1, 0, damping});
    level.prolongation = std::make_shared<CompactMatrix<T>>(hierarchy.prolongations[l], 1);
    level.restriction = std::make_shared<CompactMatrix<T>>(hierarchy.restrictions[l], 1);
    level.coarse_visits = matrices[l + 1].rows().size() * 3 < matrices[l].rows().size() ? 2 : 1;
  }
  return multigrid_cycle(std::move(levels), exact_bottom<T>(matrices.back(), 1, 1 / unit, false),
                         unit);
}

Operator smoother_alone(const SparseMatrix &matrix, double unit) {
  std::vector<Level<double>> levels;
  Level<double> &level = levels.emplace_back(matrix, 1, 1 / unit);
  level.smoother = ilu_smoother<double>(matrix, 1, 1 / unit, IluOptions{true});
  level.steps = {{1, 0, 1}};
  return multigrid_cycle<double>(std::move(levels), {}, unit);
}

/// The inverse has next to no negative entries, so its image of the diagonal tells the condition
/// number.
bool suits_single_precision(const Operator &cycle, ConstValues diagonal) {
  constexpr double most_condition = 1e6; // round-off stays below a few percent
  const Vector image = cycle(diagonal);
  return std::isfinite(norm(image)) && max_norm(image) < most_condition;
}
} // namespace

Operator convection_cycle(const SparseMatrix &matrix, const Hierarchy *hierarchy) {
  const Vector diagonal = matrix.diagonal();
  const double unit = max_norm(diagonal);
  if (hierarchy == nullptr)
    return smoother_alone(matrix, unit);
  std::vector<SparseMatrix> matrices{matrix};
  SparseMatrix galerkin = matrix;
  for (int l = 0; l < hierarchy->n_transfers(); ++l) {
    galerkin = hierarchy->restrictions[l] * (galerkin * hierarchy->prolongations[l]);
    matrices.push_back(upwinded(galerkin));
  }
  constexpr double most_range_in_single = 1e12;
  if (unit * max_norm(reciprocals(diagonal)) < most_range_in_single)
    if (Operator cycle = cycle_in<float>(matrices, *hierarchy, unit);
        suits_single_precision(cycle, diagonal))
      return cycle;
  return cycle_in<double>(matrices, *hierarchy, unit);
}

} // namespace ethos
