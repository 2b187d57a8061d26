#pragma once

#include <ethos/base/lazy_matrix.h>
#include <ethos/multigrid/cycle.h>
#include <ethos/preconditioners/ingredients.h>

namespace ethos {

// Each of these is defined in a file of its own, beside its formula.

// Approximations of F^-1.
CycleOperator multigrid_velocity_block(Ingredients &in);
/// The cycle itself, for any coefficients of the medium.
CycleOperator velocity_multigrid(Ingredients &in, const Linearisation &coefficients,
                                 bool may_be_one_sided = true);
/// ILU(0) of one component's matrix, on each; or on all, with what turns a velocity in the
/// coefficients.
CycleOperator ilu_step(Ingredients &in, const SparseMatrix &matrix, double damping,
                       bool is_rough = false);
/// Undamped, ILU amplifies some modes of a recirculating flow.
constexpr double ilu_damping = 0.75;
Operator amg_velocity_block(Ingredients &in);
Operator direct_velocity_block(Ingredients &in);

// Approximations of M_Q^+, with weights on the cells' integrals if any are given.
Operator condensed_mass_inverse(Ingredients &in, ConstValues weights = {});
Operator chebyshev_sgs_mass_inverse(Ingredients &in, ConstValues weights = {});
Operator bordered_mass_inverse(Ingredients &in, ConstValues weights = {});

// Approximations of (B F^-1 B^T)^+.
Operator mass_schur(Ingredients &in);
Operator slender_mass(Ingredients &in);

/// The slender mass if the plan has it, and else the plain one.
Operator viscous_schur(Ingredients &in);
Operator two_field_pcd(Ingredients &in);
Operator least_squares_commutator(Ingredients &in);
Operator additive_pcd(Ingredients &in);
/// Of (B1 F^-1 B1^T)^+, with zeros for the cell pressure.
Operator continuous_pcd(Ingredients &in);

// Approximations of the whole inverse.
Operator augmented_lagrangian(Ingredients &in);
Operator coupled_multigrid(Ingredients &in);
/// The rows and columns that scalars add behind the flow's.
struct Border {
  LazyMatrix on_velocity, from_velocity, own;
};
/// The factorised matrix, with the `scalars` unless they are null.
Operator monolithic_inverse(Ingredients &in, const Border *scalars);

} // namespace ethos
