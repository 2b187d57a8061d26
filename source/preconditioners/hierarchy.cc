#include <ethos/base/sparse_algebra.h>
#include <ethos/preconditioners/hierarchy.h>
#include <ethos/preconditioners/trilinos.h>

namespace ethos {

Hierarchy::Hierarchy(const SparseMatrix &matrix, const std::vector<SparseMatrix> &given, int block)
    : matrices{matrix}, n_given(count_of(given)) {
  const auto descend = [&](const std::vector<SparseMatrix> &steps) {
    for (const SparseMatrix &p : steps) {
      if (p.columns().size() == 0)
        return;
      prolongations.push_back(p);
      restrictions.push_back(transpose(p));
      matrices.push_back(restrictions.back() * (matrices.back() * p));
    }
  };
  descend(given);
  if (matrices.back().rows().size() > coarsest_size)
    descend(ml_prolongations(matrices.back(), block, coarsest_size));
}

std::vector<SparseMatrix> Hierarchy::coarsen(const SparseMatrix &matrix) const {
  std::vector<SparseMatrix> result = {matrix};
  for (int level = 0; level < n_transfers(); ++level)
    result.push_back(restrictions[level] * (result.back() * prolongations[level]));
  return result;
}

} // namespace ethos
