#include <ethos/base/sparse_algebra.h>
#include <ethos/multigrid/aggregation.h>
#include <ethos/multigrid/coupled_cycle.h>
#include <ethos/multigrid/cycle.h>

#include <cmath>

namespace ethos {

namespace {
constexpr int coarsest_nodes = 60;
constexpr double ilu_damping = 0.7;

SparseMatrix with_units_in_empty_rows(const SparseMatrix &matrix) {
  Vector units = matrix.diagonal();
  for (double &entry : units)
    entry = entry == 0 ? 1 : 0;
  return matrix + diagonal_matrix(units);
}
} // namespace

std::vector<SparseMatrix> shared_aggregates(SparseMatrix laplacian) {
  std::vector<SparseMatrix> aggregates;
  while (laplacian.rows().size() > coarsest_nodes) {
    const SparseMatrix p = plain_prolongation(laplacian);
    if (p.columns().size() == 0 || p.columns().size() > 0.8 * p.rows().size())
      break; // what is left is factorised
    laplacian = transpose(p) * (laplacian * p);
    aggregates.push_back(p);
  }
  return aggregates;
}

Operator coupled_cycle(const SparseMatrix &matrix, int block,
                       const std::vector<SparseMatrix> &aggregates) {
  // Each level works in unknowns that give it a unit diagonal, so single precision serves in any
  // units.
  const auto units_of = [](const SparseMatrix &level) {
    Vector units = level.diagonal();
    for (double &entry : units)
      entry = std::sqrt(std::abs(entry));
    return units;
  };
  const auto scaled = [](const SparseMatrix &level, const Vector &units) {
    const SparseMatrix inverse = diagonal_matrix(reciprocals(units));
    return with_units_in_empty_rows(inverse * level * inverse);
  };
  SparseMatrix current = matrix;
  Vector units = units_of(current);
  const Operator to_units = diagonal_operator(reciprocals(units));
  std::vector<Level<float>> levels;
  for (const SparseMatrix &nodes : aggregates) {
    const SparseMatrix own = scaled(current, units);
    Level<float> &level = levels.emplace_back(own, 1, 1);
    level.smoother = ilu_smoother<float>(own, 1, 1, {});
    level.steps = {{1, 0, ilu_damping}};
    level.coarse_visits = 3 * nodes.columns().size() < nodes.rows().size() ? 2 : 1;
    const SparseMatrix p = for_components(nodes, block);
    current = transpose(p) * (current * p);
    const SparseMatrix fine_units = diagonal_matrix(std::exchange(units, units_of(current)));
    const SparseMatrix prolongation = fine_units * p * diagonal_matrix(reciprocals(units));
    level.prolongation = std::make_shared<CompactMatrix<float>>(prolongation, 1);
    level.restriction = std::make_shared<CompactMatrix<float>>(transpose(prolongation), 1);
  }
  return to_units *
         multigrid_cycle(std::move(levels),
                         exact_bottom<float>(scaled(current, units), 1, 1, false), 1) *
         to_units;
}

} // namespace ethos
