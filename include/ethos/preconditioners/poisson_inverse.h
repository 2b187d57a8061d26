#pragma once

#include <ethos/multigrid/hierarchy.h>
#include <ethos/preconditioners/ingredients.h>

namespace ethos {

struct PoissonOptions {
  /// Of the unknowns alone. The constants in its closed channels are the null space, and are
  /// projected out on both sides.
  PressureFrame frame;
  int smoother_degree = 2;
  bool in_double_precision = false;
  std::vector<SparseMatrix> patches = {}; ///< for the smoothers of the first levels
  int aggregate_degree = 3;
  bool is_rough = false; ///< as in CycleShape
};

/// One multigrid cycle for a scalar matrix like a Laplacian: the given prolongations, then
/// aggregates.
Operator poisson_cycle(const SparseMatrix &matrix, const std::vector<SparseMatrix> &prolongations,
                       const PoissonOptions &options);

/// The same for a Laplacian on the continuous pressure, whatever the shape of the cells.
Operator pressure_poisson_cycle(Ingredients &in, const SparseMatrix &matrix,
                                bool in_double_precision);

/// The exact pseudo-inverse of a matrix on a frame, with the null space of B^T.
Operator exact_poisson_inverse(const SparseMatrix &matrix, const PressureFrame &frame);

/// (B W B^T)^+ for a weight W on velocities: exact or at optimal cost, as the settings ask.
Operator frame_poisson_inverse(Ingredients &in, const SparseMatrix &weight);

/// M^-1, with M the diagonal of the velocity mass matrix.
Vector inverse_velocity_mass(const Space &space);

/// Chebyshev-Jacobi steps that reduce the error by a factor, for a matrix like a mass matrix.
Operator chebyshev_jacobi_inverse(const SparseMatrix &matrix, double reduction);

} // namespace ethos
