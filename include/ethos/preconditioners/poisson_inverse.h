#pragma once

#include <ethos/preconditioners/ingredients.h>

namespace ethos {

/// One multigrid cycle for a scalar matrix like a Laplacian: the given prolongations, then ML's.
/// If the constants are its null space, it stands between two projections of them.
Operator poisson_cycle(const SparseMatrix &matrix, const std::vector<SparseMatrix> &prolongations,
                       bool singular, int smoother_degree = 2);

/// The exact pseudo-inverse of a matrix on a frame, with the null space of B^T.
Operator exact_poisson_inverse(const SparseMatrix &matrix, const PressureFrame &frame);

/// (B W B^T)^+ for a weight W on velocities: exact or at optimal cost, as the settings ask.
Operator frame_poisson_inverse(Ingredients &in, const SparseMatrix &weight);

/// M^-1, with M the diagonal of the velocity mass matrix.
Vector inverse_velocity_mass(const Space &space);

/// Chebyshev-Jacobi steps that reduce the error by a factor, for a matrix like a mass matrix.
Operator chebyshev_jacobi_inverse(const SparseMatrix &matrix, double reduction);

} // namespace ethos
