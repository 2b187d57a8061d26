#pragma once

#include <ethos/input/settings.h>
#include <ethos/plan/problem_traits.h>

namespace ethos {

/// Of the multigrid for the velocity.
struct CyclePlan {
  bool in_double = false;
  bool is_one_sided =
      false; ///< where the finest smoother is ILU, it only follows the coarse correction
  bool takes_cells_as_affine = false;
  bool is_smoother_alone = false; ///< one ILU(0) does its work, in a short step
  int finest_degree = 2, coarse_degree = 2, aggregate_degree = 3; ///< of Chebyshev's smoothers
  /// Of the diagonal. A one-sided or lone ILU leaves out the entries below it.
  double negligible_entry = 0;
};

/// The work that a plan is expected to take, in iterations of a block preconditioner.
struct PlanCost {
  double set_up = 0, iteration = 1, decade = 0; ///< the last to divide the residual by ten
};

/// One way to solve a linear problem, with nothing left at `auto`.
struct SolverPlan {
  std::string name;
  LinearMethod method = LinearMethod::gmres;
  Choice<VelocityBlock> velocity_block = choice_of(VelocityBlock::multigrid);
  Choice<SchurComplement> schur_complement = choice_of(SchurComplement::mass);
  MassInverse pressure_mass = MassInverse::condensed_amg;
  LaplacianInverse pressure_laplacian = LaplacianInverse::amg;
  double stage_factor = 10;

  /// Nothing needs symmetry, and the Schur complement is too rough to reward accurate parts.
  bool is_rough = false;
  CyclePlan cycle;
  bool pressure_in_double = false;
  int pressure_degree = 2; ///< of its smoothers

  bool asks_for_waves = false;
  bool is_slender = false;           ///< the Schur complement has the lubrication term
  bool has_uniform_mobility = false; ///< which inertia sets
  double pressure_convection = 0;    ///< the weight of the second term of additive PCD
  double schur_factor = 1;

  bool iterates_in_single = false, stores_in_single = false; ///< GMRES does, where it can
  bool keeps_factors = false; ///< of an earlier matrix, for as long as they pay
  bool estimates_inf_sup = false;
  bool is_passed_over = false; ///< for as long as a later plan can be built
  PlanCost cost;

  bool has_rough_pressure() const { return pressure_degree == 1; }
};

/// The plans that know every term of the problem and fit the user's settings, the fastest first and
/// the safest last. A solver that the user names gets one.
std::vector<SolverPlan> choose_plans(const LinearSettings &asked, const ProblemTraits &traits);

/// Whether a search for eigenvalues is faster with a dozen factorisations than with some hundred
/// iterative solves.
bool factors_pay_for_modes(const ProblemTraits &traits);

} // namespace ethos
