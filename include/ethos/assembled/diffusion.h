#pragma once

#include <ethos/assembled/assembly.h>

namespace ethos {

/// (coefficient grad u, grad v)
Term diffusion_term(double coefficient, int dim);

SparseMatrix laplace_matrix(const Field &field);
/// Each cell is taken as its mapped_kind().
Vector laplace_diagonal(const Field &field, bool may_approximate);

/// A quadrature degree that integrates them exactly on affine cells.
int diffusion_degree(const Field &field);

} // namespace ethos
