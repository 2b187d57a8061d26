#include <ethos/assembled/upwinding.h>
#include <ethos/base/resources.h>
#include <ethos/flow/solver_choice.h>

namespace ethos {

namespace {
/// Only ML sees a user's terms. Otherwise it serves deal.II's matrix where it is nearly as robust
/// as the cycle: at degree 2, without bubbles, on round cells.
VelocityBlock default_velocity_block(const FlowOperator &flow) {
  constexpr double most_stretch = 3;
  const Space &space = flow.space();
  const bool suits_ml = flow.system() && space.degree() == 2 && !space.has_bubbles() &&
                        cell_stretch(space.mesh()).largest < most_stretch;
  return suits_ml || flow.has_added_terms() ? VelocityBlock::amg : VelocityBlock::multigrid;
}

/// How long a preconditioner is given, as in Escalation.
struct Patience {
  int iterations;
  double for_each_decade;
};

/// The coupled cycle takes about 8 iterations a decade, and each costs 4 or 5 of PCD's.
constexpr Patience pcd{20, 36};
/// Over many solves its set-up counts for less.
constexpr Patience pcd_in_sequence{20, 18};
/// Where the viscosity follows the shear it takes about 20.
constexpr Patience pcd_with_shear{60, 60};
/// A factorisation costs about 50 iterations of the coupled cycle in 2D, or 200 of the others.
constexpr Patience coupled_cycle{30, 25};
constexpr Patience other_cycles{100, 50};

Escalation after(Patience patience, const LinearSettings &next) {
  return {next, patience.iterations, patience.for_each_decade};
}

bool is_left_to_us(const LinearSettings &asked, const LinearSettings &chosen) {
  return asked.schur_complement.value == SchurComplement::automatic &&
         asked.velocity_block.value == VelocityBlock::automatic &&
         chosen.method == LinearMethod::gmres &&
         chosen.velocity_block.value != VelocityBlock::direct;
}

/// Of the whole system, or for a user who asked for GMRES of the augmented Lagrangian. In 3D only
/// small problems can afford the factors.
std::optional<LinearSettings> factorisation(const LinearSettings &asked, LinearSettings chosen,
                                            const Space &space) {
  constexpr double bytes_in_2d = 8000; // for each unknown and degree
  constexpr double most_unknowns_in_3d = 2e4;
  const double n = space.global_size();
  if (asked.method == LinearMethod::automatic)
    chosen.method = LinearMethod::direct;
  chosen.schur_complement = choice_of(SchurComplement::augmented_lagrangian);
  chosen.velocity_block = choice_of(VelocityBlock::direct);
  return (space.dim() == 2 ? n * space.degree() * bytes_in_2d < usable_memory_bytes()
                           : n < most_unknowns_in_3d)
             ? std::optional(chosen)
             : std::nullopt;
}
} // namespace

LinearSettings first_choice(LinearSettings settings, const FlowOperator &flow) {
  const Space &space = flow.space();
  if (settings.schur_complement.value == SchurComplement::automatic)
    settings.schur_complement =
        choice_of(flow.is_convective() ? SchurComplement::additive_pcd : SchurComplement::mass);
  const SchurComplement schur = settings.schur_complement.value;
  // GMRES takes half the iterations.
  const bool suits_minres = !settings.is_in_sequence && !flow.is_convective() &&
                            !flow.has_added_terms() && !space.has_symmetric_stress() &&
                            is_mass(schur) && settings.prefers_minres;
  if (settings.method == LinearMethod::automatic)
    settings.method = suits_minres ? LinearMethod::minres : LinearMethod::gmres;
  if (settings.velocity_block.value == VelocityBlock::automatic &&
      schur == SchurComplement::augmented_lagrangian)
    settings.velocity_block = choice_of(VelocityBlock::direct);
  if (settings.velocity_block.value == VelocityBlock::automatic)
    settings.velocity_block =
        choice_of(schur == SchurComplement::coupled_multigrid ? VelocityBlock::multigrid
                                                              : default_velocity_block(flow));
  if (settings.pressure_mass == MassInverse::automatic)
    settings.pressure_mass = MassInverse::condensed_amg;
  if (settings.pressure_laplacian == LaplacianInverse::automatic)
    settings.pressure_laplacian = LaplacianInverse::amg;
  return settings;
}

std::optional<Escalation> next_choice(const LinearSettings &asked, const LinearSettings &chosen,
                                      const FlowOperator &flow) {
  if (!is_left_to_us(asked, chosen))
    return std::nullopt;
  if (chosen.schur_complement.value == SchurComplement::additive_pcd && !flow.has_added_terms()) {
    const Patience newtonian = asked.is_in_sequence ? pcd_in_sequence : pcd;
    Escalation coupled = after(asked.follows_shear ? pcd_with_shear : newtonian, chosen);
    coupled.settings.schur_complement = choice_of(SchurComplement::coupled_multigrid);
    coupled.settings.velocity_block = choice_of(VelocityBlock::multigrid);
    return coupled;
  }
  const bool is_coupled = chosen.schur_complement.value == SchurComplement::coupled_multigrid;
  const std::optional<LinearSettings> direct = factorisation(asked, chosen, flow.space());
  return direct ? std::optional(after(is_coupled ? coupled_cycle : other_cycles, *direct))
                : std::nullopt;
}

std::optional<LinearSettings> forced_choice(const LinearSettings &asked,
                                            const LinearSettings &chosen, const FlowOperator &flow,
                                            const Linearisation &equations) {
  // Plain Galerkin wiggles there, and every smoother stalls.
  constexpr double hopeless_peclet = 150;
  if (!is_left_to_us(asked, chosen) || equations.stabilisation.streamline ||
      equations.has_reaction() || mesh_peclet_number(flow.space(), equations) < hopeless_peclet)
    return std::nullopt;
  return factorisation(asked, chosen, flow.space());
}

} // namespace ethos
