#include <ethos/plan/solver_plan.h>

#include <cmath>

namespace ethos {

namespace {
// Of a cell's length over its thickness.
constexpr double round_below = 1.4;
constexpr double stretched_above = 3;
/// Of the cosines between a cell's axes.
constexpr double square_below = 0.03;
/// The stiffest mode over the softest is the square of these; single precision's round-off then
/// stays below a few percent.
constexpr double most_stretch_in_single = 300;
constexpr double most_cells_along_in_single = 1500;
/// Below this Courant number a step is short: convection needs neither a cycle nor PCD.
constexpr double short_step_below = 30;
/// Of the longest wave's eigenvalue. Below it the lubrication term saves more time than it costs;
/// with a wind, which lifts the long waves by itself, below half of it.
constexpr double slender_below = 0.04;

/// No block's preconditioner knows the Coriolis force, which beyond this costs it many iterations.
constexpr double weak_rotation_below = 5;

/// It takes about 8 iterations a decade.
constexpr PlanCost coupled_cycle_cost{15, 4.5, 36};

/// Nested dissection: the section is the largest front. Fitted to cavities and pipes. It counts in
/// iterations of the first plan, which take nearly twice as long if its cycle smooths on both
/// sides.
PlanCost factorisation_cost(const ProblemTraits &traits, const CyclePlan &cycle) {
  const double set_up =
      (60 + (traits.dim == 2 ? 0.1 * traits.section : 1e-3 * std::pow(traits.section, 1.5))) *
      (traits.dim == 2 && !cycle.is_one_sided ? 0.55 : 1);
  return {set_up, 2.5, 5 + set_up / 4}; // factors serve for several decades
}

bool factors_may_fit(const ProblemTraits &traits) {
  return traits.unknowns * (3000 + 60 * std::sqrt(traits.section)) < traits.memory;
}

/// Without walls to hold it, a Laplacian's softest modes are as long as the domain.
bool needs_double(const ProblemTraits &traits, bool has_long_modes) {
  return traits.largest_stretch > most_stretch_in_single ||
         (has_long_modes && traits.cells_along > most_cells_along_in_single);
}

/// The degrees are the fastest that keep the inf-sup estimate within 3%.
CyclePlan plan_cycle(const ProblemTraits &traits, bool is_rough) {
  CyclePlan cycle;
  cycle.in_double = needs_double(traits, traits.has_slip);
  cycle.is_one_sided = is_rough && !cycle.in_double && !traits.has_slip && !traits.has_thin_cells &&
                       traits.mean_stretch < stretched_above;
  const bool is_plain = traits.degree == 2 && traits.has_plain_medium && !traits.has_thin_cells;
  cycle.takes_cells_as_affine = traits.dim == 3 && is_plain;
  cycle.is_smoother_alone = traits.is_inertial && traits.courant <= short_step_below;
  // On a thin cell the small entries are all that holds the modes along it. A bubble keeps only its
  // few strong couplings, which drops most of the matrix.
  if (is_rough && !traits.has_thin_cells)
    cycle.negligible_entry = traits.has_bubbles ? 0.06 : cycle.is_smoother_alone ? 0.01 : 0.03;

  const bool is_round = !traits.has_thin_cells && traits.mean_stretch < round_below;
  const bool is_cubic = is_round && traits.skew < square_below;
  const bool one_step_serves =
      traits.dim == 3 ? is_cubic
                      : cycle.is_one_sided && is_round && is_plain && !traits.is_convective;
  cycle.finest_degree = traits.dim == 3 && traits.is_simplex
                            ? 1 + (traits.mean_stretch > stretched_above)
                            : 1 + !one_step_serves + (traits.largest_stretch > stretched_above) +
                                  (traits.degree - 2) * (traits.dim - 1);
  cycle.coarse_degree = is_cubic ? 1 : 2;
  cycle.aggregate_degree = traits.dim == 3 && is_round ? 2 : 3;
  return cycle;
}

/// Only ML sees a user's terms. Otherwise it serves deal.II's matrix where it is nearly as robust
/// as the cycle: at degree 2, without bubbles, on round cells.
VelocityBlock default_velocity_block(SchurComplement schur, const ProblemTraits &traits) {
  if (schur == SchurComplement::augmented_lagrangian)
    return VelocityBlock::direct;
  const bool suits_ml = traits.is_assembled && traits.degree == 2 && !traits.has_bubbles &&
                        traits.largest_stretch < stretched_above;
  return (suits_ml || traits.has_added_terms) && schur != SchurComplement::coupled_multigrid
             ? VelocityBlock::amg
             : VelocityBlock::multigrid;
}

/// What the user has left to us of the settings.
SolverPlan resolve(const LinearSettings &asked, const ProblemTraits &traits) {
  SolverPlan plan;
  plan.schur_complement =
      asked.schur_complement.value != SchurComplement::automatic
          ? asked.schur_complement
          : choice_of(traits.is_convective ? SchurComplement::additive_pcd : SchurComplement::mass);
  const SchurComplement schur = plan.schur_complement.value;
  // GMRES takes half the iterations.
  const bool suits_minres = asked.prefers_minres && !asked.is_in_sequence && is_mass(schur) &&
                            !traits.is_convective && !traits.has_added_terms &&
                            traits.rotation == 0 && !traits.has_symmetric_stress;
  plan.method = asked.method != LinearMethod::automatic ? asked.method
                : suits_minres                          ? LinearMethod::minres
                                                        : LinearMethod::gmres;
  plan.velocity_block = asked.velocity_block.value != VelocityBlock::automatic
                            ? asked.velocity_block
                            : choice_of(default_velocity_block(schur, traits));
  if (asked.pressure_mass != MassInverse::automatic)
    plan.pressure_mass = asked.pressure_mass;
  if (asked.pressure_laplacian != LaplacianInverse::automatic)
    plan.pressure_laplacian = asked.pressure_laplacian;
  plan.stage_factor = asked.stage_factor;
  plan.estimates_inf_sup = asked.estimates_inf_sup && plan.method == LinearMethod::minres &&
                           traits.has_plain_medium && !traits.has_symmetric_stress &&
                           !traits.has_added_terms;
  plan.is_rough = plan.method == LinearMethod::gmres &&
                  (is_mass(schur) || schur == SchurComplement::additive_pcd ||
                   schur == SchurComplement::registered);
  plan.cycle = plan_cycle(traits, plan.is_rough);
  plan.pressure_in_double = needs_double(traits, true);
  plan.pressure_degree = plan.is_rough && traits.degree == 2 && !traits.has_thin_cells ? 1 : 2;
  return plan;
}

void plan_lubrication(SolverPlan &plan, const LinearSettings &asked, const ProblemTraits &traits) {
  const SchurComplement schur = plan.schur_complement.value;
  const bool is_free = schur == SchurComplement::additive_pcd ||
                       schur == SchurComplement::augmented_lagrangian ||
                       (schur == SchurComplement::mass && asked.schur_complement.value != schur);
  plan.has_uniform_mobility = traits.is_inertial && !traits.has_drag && !traits.has_low_rank_term;
  // An iteration on tetrahedra is so dear that the term pays in any domain.
  const bool always_pays = plan.has_uniform_mobility || traits.has_low_rank_term ||
                           (traits.dim == 3 && traits.is_simplex && plan.is_rough &&
                            traits.has_plain_medium && !traits.has_added_terms);
  plan.asks_for_waves = is_free && !always_pays;
  plan.is_slender =
      schur == SchurComplement::slender_mass ||
      (is_free && (always_pays || traits.has_end_modes ||
                   traits.longest_wave < slender_below / (traits.is_convective ? 2 : 1)));
  if (plan.is_slender && schur == SchurComplement::mass)
    plan.schur_complement = choice_of(SchurComplement::slender_mass);
}

/// The pressure's eigenvalues lie below the velocity's, and this moves them among those. They lie
/// lowest on hexahedra and, with a wind, on bubbles. The slender mass has lifted them.
double schur_factor(const SolverPlan &plan, const ProblemTraits &traits) {
  if (traits.is_inertial)
    return 0.8;
  if (traits.has_wind || traits.dim == 2)
    return traits.has_bubbles ? 3 : 2;
  return plan.is_slender ? 1.3 : traits.is_simplex ? 2 : 4;
}

/// Fills in what follows from the method and the two blocks.
SolverPlan completed(SolverPlan plan, const LinearSettings &asked, const ProblemTraits &traits) {
  if (plan.method == LinearMethod::direct) {
    plan.name = "factorisation";
    return plan;
  }
  plan.name =
      plan.method == LinearMethod::minres ? name_of(plan.method) : plan.schur_complement.name;
  plan_lubrication(plan, asked, traits);
  const SchurComplement schur = plan.schur_complement.value;
  if (schur == SchurComplement::additive_pcd && traits.has_wind &&
      traits.courant >= short_step_below)
    plan.pressure_convection = 1;

  const bool has_cycle = plan.velocity_block.value == VelocityBlock::multigrid;
  // Rounding would let a trace of fluid through a slip wall.
  plan.stores_in_single = plan.method == LinearMethod::gmres && has_cycle && !traits.has_slip &&
                          !plan.pressure_in_double;
  if (!plan.is_rough || !has_cycle || schur == SchurComplement::coupled_multigrid)
    return plan;
  plan.iterates_in_single = plan.stores_in_single && !traits.is_assembled &&
                            !traits.has_double_only_term && traits.rotation == 0 &&
                            !traits.has_thin_cells;
  plan.schur_factor = schur_factor(plan, traits);
  // What bubbles add to that factor is for the viscous term alone.
  plan.pressure_convection *= traits.has_bubbles && !traits.is_inertial ? 0.5 : 1;
  return plan;
}

SolverPlan coupled_cycle_plan(SolverPlan plan) {
  plan.schur_complement = choice_of(SchurComplement::coupled_multigrid);
  plan.velocity_block = choice_of(VelocityBlock::multigrid);
  plan.cost = coupled_cycle_cost;
  return plan;
}

/// Of the whole system, or for a user who asked for GMRES of the augmented Lagrangian.
SolverPlan factorisation_plan(SolverPlan plan, const LinearSettings &asked,
                              const ProblemTraits &traits) {
  plan.method = asked.method == LinearMethod::automatic ? LinearMethod::direct : asked.method;
  plan.keeps_factors = plan.method == LinearMethod::direct;
  plan.estimates_inf_sup = plan.is_rough = false;
  plan.schur_complement = choice_of(SchurComplement::augmented_lagrangian);
  plan.velocity_block = choice_of(VelocityBlock::direct);
  plan.cost = factorisation_cost(traits, plan.cycle);
  return plan;
}
} // namespace

bool factors_pay_for_modes(const ProblemTraits &traits) {
  return factors_may_fit(traits) &&
         (traits.dim == 2 || factorisation_cost(traits, {}).set_up < 300);
}

std::vector<SolverPlan> choose_plans(const LinearSettings &asked, const ProblemTraits &traits) {
  const SolverPlan first = resolve(asked, traits);
  std::vector<SolverPlan> plans = {first};
  if (asked.schur_complement.value == SchurComplement::automatic &&
      asked.velocity_block.value == VelocityBlock::automatic &&
      (asked.method == LinearMethod::automatic || asked.method == LinearMethod::gmres)) {
    // Its coarse levels have no registered term, and its smoother does not know a thin cell's slip
    // walls.
    if ((traits.is_convective || traits.rotation > 0) && !traits.has_added_terms &&
        !(traits.has_slip && traits.has_thin_cells))
      plans.push_back(coupled_cycle_plan(first));
    if (factors_may_fit(traits))
      plans.push_back(factorisation_plan(first, asked, traits));
    plans[0].is_passed_over = traits.rotation > weak_rotation_below;
  }
  for (SolverPlan &plan : plans)
    plan = completed(plan, asked, traits);
  return plans;
}

} // namespace ethos
