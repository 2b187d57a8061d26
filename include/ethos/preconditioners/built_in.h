#pragma once

#include <ethos/direct/rough_factorisation.h>
#include <ethos/multigrid/cycle.h>
#include <ethos/preconditioners/ingredients.h>

namespace ethos {

// Each of these is defined in a file of its own, beside its formula.

// Approximations of F^-1.
Operator multigrid_velocity_block(Ingredients &in);
/// What that is without inertia. Its single cycle is for F in the units of SingleOperator.
CycleOperator steady_multigrid(Ingredients &in);
/// The same for the medium alone.
Operator medium_multigrid(Ingredients &in);
/// Where inertia outweighs the rest of F, one incomplete factorisation does the work of a cycle.
/// Empty elsewhere.
Operator inertial_velocity_block(Ingredients &in);
Operator amg_velocity_block(Ingredients &in);
Operator direct_velocity_block(Ingredients &in);

// Approximations of M_Q^+, with weights on the cells' integrals if any are given.
Operator condensed_mass_inverse(Ingredients &in, ConstValues weights = {});
Operator chebyshev_sgs_mass_inverse(Ingredients &in, ConstValues weights = {});
Operator bordered_mass_inverse(Ingredients &in, ConstValues weights = {});

// Approximations of (B F^-1 B^T)^+.
Operator mass_schur(Ingredients &in);
Operator slender_mass(Ingredients &in);
bool needs_slender_mass(Ingredients &in);
/// The slender mass where the domain needs it, and else the plain one.
Operator viscous_schur(Ingredients &in);
Operator two_field_pcd(Ingredients &in);
Operator least_squares_commutator(Ingredients &in);
Operator additive_pcd(Ingredients &in);
/// Of (B1 F^-1 B1^T)^+, with zeros for the cell pressure.
Operator continuous_pcd(Ingredients &in);

// Approximations of the whole inverse.
Operator augmented_lagrangian(Ingredients &in);
Operator coupled_multigrid(Ingredients &in);
Operator monolithic_inverse(Ingredients &in, RoughFactorisation *rough = nullptr);

} // namespace ethos
