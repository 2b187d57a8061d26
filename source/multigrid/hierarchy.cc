#include <ethos/base/sparse_algebra.h>
#include <ethos/multigrid/aggregation.h>
#include <ethos/multigrid/hierarchy.h>

namespace ethos {

Hierarchy::Hierarchy(const SparseMatrix &matrix, const std::vector<SparseMatrix> &given)
    : matrices{matrix}, n_given(count_of(given)) {
  const auto descend = [&](const SparseMatrix &p) {
    prolongations.push_back(p);
    restrictions.push_back(transpose(p));
    matrices.push_back(restrictions.back() * (matrices.back() * p));
  };
  for (const SparseMatrix &p : given) {
    if (p.columns().size() == 0)
      break;
    descend(p);
  }
  while (matrices.back().rows().size() > coarsest_size) {
    const SparseMatrix p = directional_prolongation(matrices.back());
    if (p.columns().size() == 0 || p.columns().size() > 0.8 * p.rows().size())
      break; // what is left is factorised
    descend(p);
  }
}

Hierarchy Hierarchy::of_transfers(const std::function<SparseMatrix()> &matrix,
                                  const std::vector<SparseMatrix> &given) {
  Hierarchy result;
  if (given.empty() || given.back().columns().size() == 0 ||
      given.back().columns().size() > coarsest_size) {
    result = Hierarchy(matrix(), given);
    result.matrices.clear();
    return result;
  }
  result.prolongations = given;
  result.n_given = count_of(given);
  for (const SparseMatrix &prolongation : given)
    result.restrictions.push_back(transpose(prolongation));
  return result;
}

Hierarchy Hierarchy::for_vectors(const SparseMatrix &matrix, int components) const {
  Hierarchy result = *this;
  for (auto *transfers : {&result.prolongations, &result.restrictions})
    for (SparseMatrix &transfer : *transfers)
      transfer = for_components(transfer, components);
  result.matrices = result.coarsen(matrix);
  return result;
}

std::vector<SparseMatrix> Hierarchy::coarsen(const SparseMatrix &matrix) const {
  std::vector<SparseMatrix> result = {matrix};
  for (int level = 0; level < n_transfers(); ++level)
    result.push_back(restrictions[level] * (result.back() * prolongations[level]));
  return result;
}

} // namespace ethos
