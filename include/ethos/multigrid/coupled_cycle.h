#pragma once

#include <ethos/base/operator.h>
#include <ethos/base/sparse_matrix.h>

namespace ethos {

/// Plain aggregates of a Laplacian, the finest first, down to a size that can be inverted densely
/// with several unknowns at each node.
std::vector<SparseMatrix> shared_aggregates(SparseMatrix laplacian);

/// One cycle for a matrix with `block` unknowns at each node, which all share the aggregates. The
/// smoother is ILU(0) on whole nodes. Unknowns with an empty row stay zero.
Operator coupled_cycle(const SparseMatrix &matrix, int block,
                       const std::vector<SparseMatrix> &aggregates);

} // namespace ethos
