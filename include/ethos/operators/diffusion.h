#pragma once

#include <ethos/operators/assembly.h>

namespace ethos {

/// (coefficient grad u, grad v)
Term diffusion_term(double coefficient, int dim);

SparseMatrix laplace_matrix(const Field &field);
/// The diagonal of the Laplacian as a CellLoop that may approximate applies it.
Vector smoother_diagonal(const Field &field);

/// A quadrature degree that integrates them exactly on affine cells.
int diffusion_degree(const Field &field);

} // namespace ethos
