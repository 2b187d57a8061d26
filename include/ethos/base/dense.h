#pragma once

#include <ethos/base/complex.h>

namespace ethos {

// Small dense problems, through LAPACK. Matrices are n x n and stored by rows.

/// Returns false if the matrix is singular.
bool invert(Vector &matrix, int n);

/// Overwrites the upper triangle of a positive definite matrix with U, where U^T U is the matrix.
void cholesky(Vector &matrix, int n);

/// Overwrites b with the solution. Returns false if the matrix is not positive definite.
bool solve_positive(Vector matrix, Vector &b);

/// The eigenvalues in rising order; the rows of the symmetric matrix become the eigenvectors.
Vector symmetric_eigenvalues(Vector &matrix, int n);

struct Eigenpair {
  Complex value;
  ComplexVector vector; ///< of length 1
};
/// Of any matrix; none if that fails. If it is real, each pair of conjugates stands together, the
/// upper one first.
std::vector<Eigenpair> eigenpairs(Vector matrix, int n);
std::vector<Eigenpair> eigenpairs(ComplexVector matrix, int n);

/// The eigenvalue of a symmetric tridiagonal matrix that has `position` smaller ones.
double tridiagonal_eigenvalue(const Vector &diagonal, const Vector &off_diagonal, int position);

} // namespace ethos
