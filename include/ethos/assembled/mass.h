#pragma once

#include <ethos/assembled/assembly.h>
#include <ethos/space/space.h>

namespace ethos {

// `weights`, unless empty, multiply each cell's integrals.

/// (u, v)
SparseMatrix mass_matrix(const Field &field, ConstValues weights = {});
Vector mass_diagonal(const Field &field, ConstValues weights = {});

/// The pressure mass matrix of the frame, M_Q = [Q1 R^T; R Q0]; for plain Taylor-Hood, Q1.
SparseMatrix frame_mass_matrix(const Space &space, ConstValues weights = {});

/// Q0^-1 R: the mean of a continuous pressure over each cell.
SparseMatrix cell_mean_matrix(const Space &space);

/// S = Q1 - R^T Q0^-1 R. It acts like h^2 times a Laplacian, and annihilates the constants.
SparseMatrix condensed_mass_matrix(const Space &space, ConstValues weights = {});

} // namespace ethos
