#pragma once

#include <ethos/assembled/assembly.h>

namespace ethos {

/// (grad u, grad v). `only` may choose cells, as in assemble().
SparseMatrix laplace_matrix(const Field &field, const std::vector<bool> &only = {});
/// Each cell is taken as its mapped_kind().
Vector laplace_diagonal(const Field &field, bool may_approximate);

/// A quadrature degree that integrates them exactly on affine cells.
int diffusion_degree(const Field &field);

} // namespace ethos
