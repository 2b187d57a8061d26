#include <ethos/flow/planned_preconditioner.h>
#include <ethos/preconditioners/block_forms.h>
#include <ethos/preconditioners/registry.h>

namespace ethos {

namespace {
/// A preconditioner serves until the wind has changed by this share, or in a time step by a node's
/// width. The velocity's cycle matters less and costs far more to build, and serves ten times as
/// long.
constexpr double most_wind_change = 0.05;
constexpr double most_inertia_ratio = 3;

Vector wind_change(const Vector &before, Vector now) {
  add(now, -1, before);
  return now;
}
} // namespace

PlannedPreconditioner::PlannedPreconditioner(const FlowOperator &flow, const LinearSettings &asked)
    : in(flow), asked_(asked) {
  choice.offer(choose_plans(asked, measure(in)));
  in.plan = choice.plan();
}

void PlannedPreconditioner::drop() {
  inverse = schur_inverse = {};
  velocity_inverse = {};
  two_stage.reset();
}

bool PlannedPreconditioner::serves(const Linearisation &equations, const ScalarRows *scalars) {
  const Linearisation &built = in.coefficients();
  if (!inverse && !two_stage)
    return false;
  if (in.plan.method == LinearMethod::direct) {
    is_stale_ = scalars != nullptr || !built.is_same_as(equations);
    return has_scalars_ == (scalars != nullptr) && (!is_stale_ || in.plan.keeps_factors);
  }
  // Who names a factorisation of F wants its exact inverse.
  if (asked_.velocity_block.value == VelocityBlock::direct ||
      built.added_state != equations.added_state)
    return built.is_same_as(equations);
  // Time steps are so many and so cheap that only their iterations tell when a new one pays.
  const bool is_next_step = std::max(built.inertia, equations.inertia) <
                            most_inertia_ratio * std::min(built.inertia, equations.inertia);
  is_stale_ = is_stale_ || !is_near(equations);
  return !is_stale_ || is_next_step;
}

bool PlannedPreconditioner::is_near(const Linearisation &equations) const {
  const Linearisation &built = in.coefficients();
  if (built.viscosity != equations.viscosity || !equations.medium().is_near(in.medium()) ||
      (in.plan.velocity_block.value == VelocityBlock::direct &&
       (built.newton != equations.newton || built.state != equations.state)))
    return false;
  if (!built.wind || !equations.wind || built.wind == equations.wind)
    return built.wind == equations.wind;
  const Vector change = wind_change(*built.wind, *equations.wind);
  return max_norm(change) <= most_wind_change * max_norm(*built.wind) ||
         (equations.inertia > 0 && in.mesh().courant_number(change, equations.inertia) <= 1);
}

bool PlannedPreconditioner::cycle_serves(const Linearisation &equations) const {
  return in.plan.is_rough && in.plan.velocity_block.value == VelocityBlock::multigrid &&
         wind_of_cycle_ && equations.wind && equations.inertia == 0 &&
         equations.viscosity == in.viscosity() && equations.medium().is_near(in.medium()) &&
         max_norm(wind_change(*wind_of_cycle_, *equations.wind)) <=
             10 * most_wind_change * max_norm(*wind_of_cycle_);
}

void PlannedPreconditioner::prepare(const Linearisation &given, const ScalarRows *scalars) {
  const FlowOperator &flow = in.flow();
  Linearisation equations = given;
  // Woodbury's formula needs an inverse that holds the free rotations already, if faintly.
  if (!flow.free_rotations().velocities.empty())
    equations.coefficients[coefficient::drag] =
        equations.viscosity / std::pow(in.space().mesh().bounding_box().diameter(), 2);
  if (serves(equations, scalars))
    return;
  const CycleOperator cycle = cycle_serves(equations) ? velocity_inverse : CycleOperator();
  drop(); // frees the old one first
  velocity_inverse = cycle;
  in.set_coefficients(equations);
  plan_for(in, asked_, choice);
  is_stale_ = false;
  has_scalars_ = scalars != nullptr;
  if (in.plan.method == LinearMethod::direct)
    inverse = flow.low_rank().add_to_inverse(
        monolithic_inverse(in, has_scalars_ ? &scalars->blocks : nullptr));
  else if (monolithic_preconditioners().has(in.plan.schur_complement.value))
    inverse = flow.low_rank().add_to_inverse(
        monolithic_preconditioners().build(in.plan.schur_complement, in));
  else
    build_blocks();
}

void PlannedPreconditioner::build_blocks() {
  const SolverPlan &plan = in.plan;
  if (!velocity_inverse) {
    velocity_inverse = plan.iterates_in_single && !in.flow().low_rank()
                           ? multigrid_velocity_block(in)
                           : CycleOperator{in.flow().low_rank().add_to_inverse(
                                               velocity_blocks().build(plan.velocity_block, in)),
                                           {}};
    wind_of_cycle_ = in.coefficients().wind;
  }
  if (plan.schur_complement.value == SchurComplement::two_stage_pcd) {
    two_stage.emplace(in, velocity_inverse);
    return;
  }
  schur_inverse = schur_complements().build(plan.schur_complement, in);
  if (plan.schur_factor != 1)
    schur_inverse = plan.schur_factor * schur_inverse;
  inverse = plan.method == LinearMethod::minres
                ? block_diagonal(in.space(), velocity_inverse, schur_inverse)
                : block_triangular(in, in.space().frame(), velocity_inverse, schur_inverse);
}

} // namespace ethos
