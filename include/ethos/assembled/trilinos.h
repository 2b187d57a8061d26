#pragma once

#include <ethos/base/complex.h>
#include <ethos/base/sparse_matrix.h>

namespace ethos {

// Trilinos's solvers, on a copy of a matrix. Each acts on `components` interleaved vectors.

/// A factorisation by MUMPS, or by KLU where there is no MUMPS.
Operator direct_inverse(const SparseMatrix &matrix, int components = 1);
/// The same for real + i imaginary.
ComplexOperator direct_inverse(const SparseMatrix &real, const SparseMatrix &imaginary);
/// Which of the two.
std::string factorisation_name();

/// A factorisation by KLU of a matrix that couples no two ranks. Applying it does not communicate.
Operator local_inverse(const SparseMatrix &matrix, int components);

/// One V-cycle of ML. `block` unknowns belong to each node.
Operator ml_cycle(const SparseMatrix &matrix, int components, int block, bool symmetric);

} // namespace ethos
