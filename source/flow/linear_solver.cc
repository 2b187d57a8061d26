#include <ethos/base/error.h>
#include <ethos/base/resources.h>
#include <ethos/base/text.h>
#include <ethos/flow/inf_sup_constant.h>
#include <ethos/flow/linear_solver.h>
#include <ethos/flow/solver_choice.h>
#include <ethos/flow/two_stage_pcd.h>
#include <ethos/krylov/gmres.h>
#include <ethos/krylov/minres.h>
#include <ethos/preconditioners/block_forms.h>
#include <ethos/preconditioners/built_in.h>
#include <ethos/preconditioners/lubrication.h>
#include <ethos/preconditioners/registry.h>
#include <ethos/preconditioners/single_triangular.h>

namespace ethos {

namespace {
constexpr SchurComplement strongest = SchurComplement::augmented_lagrangian;
/// A preconditioner serves until the wind has changed by this share.
constexpr double most_wind_change = 0.05;
/// The velocity's cycle matters less than the Schur complement, and costs far more to build.
constexpr double most_wind_change_in_cycle = 0.5;

/// In a time step, it serves until the change has this Courant number too.
constexpr double most_courant_change = 1;
/// In 2D a factorisation costs about twice as many solves.
constexpr int most_with_old_factors = 20;

/// Stokes flow converges so evenly that a restart costs less than the vectors that it saves.
constexpr double stokes_restart_below = 1e-4;
/// How far GMRES goes in single precision before it restarts from the true residual.
constexpr double single_reach = 1e-4;
constexpr double single_reach_in_stokes = 1e-3;

/// Of the tolerance, where another test is to end the solve.
constexpr double beyond_tolerance = 0.2;

Vector difference(Vector x, ConstValues y) {
  add(x, -1, y);
  return x;
}

/// The pressure's eigenvalues lie below the velocity's, which are near 1. This moves them among
/// those. In Stokes flow they lie lowest on hexahedra, and the slender mass has lifted them.
double schur_boost(const Space &space, const Linearisation &coefficients, bool is_slender) {
  if (coefficients.wind || space.dim() == 2)
    return 2;
  if (is_slender)
    return 1.3;
  return space.mesh().shape().simplex ? 2 : 4;
}

/// GMRES keeps two vectors an iteration, and may fill a third of the memory with them.
int restart_length(const Space &space) {
  return static_cast<int>(
      std::clamp(usable_memory_bytes() / (3 * 16 * space.global_size()), 20., 400.));
}
} // namespace

LinearSolver::LinearSolver(const FlowOperator &flow, const ResidualScales &scales,
                           const LinearSettings &settings, Progress &progress)
    : flow_(flow), scales_(scales), asked_(settings), chosen_(first_choice(settings, flow)),
      progress_(progress), ingredients_(flow, chosen_), restart_(restart_length(flow.space())) {}

LinearReport LinearSolver::describe() const {
  LinearReport report;
  report.method = chosen_.method;
  if (chosen_.method == LinearMethod::direct)
    return report;
  report.velocity_block = chosen_.velocity_block.name;
  report.schur_complement = chosen_.schur_complement.name;
  report.pressure_mass = name_of(chosen_.pressure_mass);
  report.is_slender = is_slender_;
  if (!is_mass(schur()) && schur() != strongest && schur() != SchurComplement::coupled_multigrid)
    report.pressure_laplacian = name_of(chosen_.pressure_laplacian);
  return report;
}

std::string LinearSolver::broken_preconditioner() const {
  const std::string &name = ingredients_.culprit();
  return name.empty() ? ""
                      : "The preconditioner " + quote(name) +
                            " returned NaN or infinity for a finite residual.";
}

bool LinearSolver::can_keep_preconditioner(const Linearisation &coefficients) {
  const Linearisation &built = ingredients_.coefficients();
  if (preconditioner_ && may_keep_factors() && built.wind)
    return true; // until they prove too old
  if ((!preconditioner_ && !two_stage_) || built.viscosity != coefficients.viscosity ||
      !ingredients_.fits_medium(coefficients))
    return false;
  const bool is_factorised = chosen_.method == LinearMethod::direct ||
                             chosen_.velocity_block.value == VelocityBlock::direct;
  if (is_factorised && (built.state != coefficients.state ||
                        !(built.viscosity_ratio() == coefficients.viscosity_ratio())))
    return false;
  if (built.wind == coefficients.wind && built.newton == coefficients.newton)
    return true;
  if (!built.wind || !coefficients.wind)
    return false;
  if (is_factorised &&
      (asked_.velocity_block.value != VelocityBlock::automatic ||
       chosen_.method == LinearMethod::direct || built.newton != coefficients.newton))
    return false;
  const Vector change = difference(*coefficients.wind, *built.wind);
  return max_norm(change) <= most_wind_change * max_norm(*built.wind) ||
         (coefficients.inertia > 0 &&
          ingredients_.courant_number(change, coefficients.inertia) <= most_courant_change);
}

bool LinearSolver::can_keep_velocity_cycle(const Linearisation &coefficients) const {
  return velocity_inverse_ && has_own_cycle() && coefficients.inertia == 0 &&
         coefficients.viscosity == ingredients_.viscosity() &&
         ingredients_.fits_medium(coefficients) && wind_of_velocity_inverse_ && coefficients.wind &&
         max_norm(difference(*coefficients.wind, *wind_of_velocity_inverse_)) <=
             most_wind_change_in_cycle * max_norm(*wind_of_velocity_inverse_);
}

Operator LinearSolver::factorise() {
  // Factors of Stokes flow are the last resort for what defeats single precision.
  if (rough_factors_ && may_keep_factors() && ingredients_.has_wind() && !flow_.resistances())
    try {
      return monolithic_inverse(ingredients_, &*rough_factors_);
    } catch (const SystemError &) { // it may be singular in single precision alone
    }
  rough_factors_.reset();
  return monolithic_inverse(ingredients_);
}

void LinearSolver::prepare(const Linearisation &coefficients) {
  if (can_keep_preconditioner(coefficients))
    return;
  if (!can_keep_velocity_cycle(coefficients))
    velocity_inverse_ = {};
  preconditioner_ = schur_inverse_ = {}; // frees the old one first
  two_stage_.reset();
  ingredients_.set_coefficients(coefficients);
  if (chosen_.method == LinearMethod::direct) {
    preconditioner_ = flow_.resistances().add_to_inverse(factorise());
    return;
  }
  if (asked_.schur_complement.value == SchurComplement::automatic &&
      schur() == SchurComplement::mass && needs_slender_mass(ingredients_))
    chosen_.schur_complement = choice_of(SchurComplement::slender_mass);
  is_slender_ = schur() == SchurComplement::slender_mass ||
                ((schur() == SchurComplement::additive_pcd || schur() == strongest) &&
                 needs_slender_mass(ingredients_));
  if (schur() == strongest || schur() == SchurComplement::coupled_multigrid) {
    preconditioner_ =
        schur() == strongest ? augmented_lagrangian(ingredients_) : coupled_multigrid(ingredients_);
    return;
  }
  const Space &space = flow_.space();
  if (!velocity_inverse_) {
    if (has_own_cycle() && coefficients.inertia == 0 && !flow_.resistances())
      velocity_inverse_ = steady_multigrid(ingredients_);
    else
      velocity_inverse_ = {flow_.resistances().add_to_inverse(
                               velocity_blocks().build(chosen_.velocity_block, ingredients_)),
                           {}};
    wind_of_velocity_inverse_ = coefficients.wind;
  }
  if (schur() == SchurComplement::two_stage_pcd) {
    two_stage_.emplace(ingredients_, velocity_inverse_);
    return;
  }
  const bool is_underestimated =
      has_own_cycle() && coefficients.inertia == 0 && !coefficients.form().stabilisation.grad_div;
  schur_inverse_ = schur_complements().build(chosen_.schur_complement, ingredients_);
  if (is_underestimated)
    schur_inverse_ = schur_boost(space, coefficients, is_slender_) * schur_inverse_;
  preconditioner_ =
      chosen_.method == LinearMethod::minres
          ? block_diagonal(space, velocity_inverse_, schur_inverse_)
          : block_triangular(ingredients_, space.frame(), velocity_inverse_, schur_inverse_);
}

void LinearSolver::turn_to(const LinearSettings &settings, const std::string &reason) {
  progress_.note("Turning to " +
                 (settings.method == LinearMethod::direct
                      ? "a factorisation"
                      : "the " + settings.schur_complement.name) +
                 ": " + reason);
  chosen_ = settings;
  preconditioner_ = schur_inverse_ = {};
  velocity_inverse_ = {};
}

StoppingRule LinearSolver::rule(const LinearGoal &goal) const {
  return {goal.tolerance, 0, chosen_.maximum_iterations - goal.iterations_spent,
          [this](int iteration, double residual, double) {
            progress_.linear_iteration(iteration, residual);
            return false;
          }};
}

LinearReport LinearSolver::solve(const Linearisation &coefficients, Vector residual, Values x,
                                 const LinearGoal &goal) {
  const Stopwatch watch;
  if (const auto forced = forced_choice(asked_, chosen_, flow_, coefficients))
    turn_to(*forced, "the mesh is too coarse for any cycle without stabilisation");
  prepare(coefficients);
  LinearReport report = describe();
  if (chosen_.method == LinearMethod::minres)
    run_minres(flow_.matrix(coefficients), std::move(residual), x, goal, report);
  else
    run_gmres(coefficients, std::move(residual), x, goal, report);
  if (report.stages.empty())
    report.stages = {report.iterations()};
  report.is_euclidean = goal.is_euclidean;
  report.seconds = watch.seconds();
  total_iterations_ += report.iterations();
  return report;
}

void LinearSolver::complete_inf_sup(LinearReport &report) {
  if (!ingredients_.coefficients().is_plain() || flow_.has_added_terms() ||
      !chosen_.estimates_inf_sup) {
    report.inf_sup.clear(); // unwanted, or what MINRES has seen is not the element's constant
    return;
  }
  if (chosen_.method != LinearMethod::minres ||
      asked_.schur_complement.value == SchurComplement::mass)
    return; // who names the mass matrix gets the paper's estimate
  // Thin cells make the cycle too unlike A, and symmetric data can hide the longest wave.
  if (schur() == SchurComplement::mass && !ingredients_.has_thin_cells() &&
      (report.inf_sup.empty() ||
       !(report.inf_sup.back() > 1.2 * longest_wave_eigenvalue(ingredients_))))
    return;
  report.inf_sup.clear();
  if (!std::isfinite(report.history.back()) || !ingredients_.culprit().empty())
    return;
  preconditioner_ = schur_inverse_ = {};
  velocity_inverse_ = {};
  const InfSupHistory history = find_inf_sup_constant(
      ingredients_, schur_complements().build(chosen_.schur_complement, ingredients_));
  report.inf_sup = history.estimates;
  if (!history.has_settled)
    ingredients_.warn(format(
        "The inf-sup estimate was still falling after %zu steps, so the constant may be smaller.",
        history.estimates.size()));
}

void LinearSolver::run_minres(const Operator &matrix, Vector residual, Values x,
                              const LinearGoal &goal, LinearReport &report) {
  StoppingRule stopping = rule(goal);
  if (goal.has_right_hand_side)
    stopping.reference =
        std::sqrt(std::abs(dot(goal.right_hand_side, preconditioner_(goal.right_hand_side))));
  InfSupEstimator estimator;
  // The algebraic error is at most about sqrt(2)/gamma^2 times the residual. An iterate's estimate
  // includes that error, so it counts only if it is fresh; it is renewed when the bound meets it.
  double estimate = infinity;
  constexpr double safety = 2; // the two errors add up, and the estimate may be high
  // The lubrication term lifts the spectrum's lower end to about this, whatever gamma^2 is.
  const double known_inf_sup = is_slender_ ? 0.1 : goal.known_inf_sup;
  if (goal.error_estimate)
    stopping.observer = [&, show = stopping.observer](int iteration, double relative,
                                                      double absolute) {
      show(iteration, relative, absolute);
      const double bound =
          safety * std::sqrt(2.) / std::min(estimator.history().back(), known_inf_sup) * absolute;
      if (estimator.has_settled() && bound <= estimate) {
        estimate = goal.error_estimate(x);
        report.stopped_balanced = bound <= estimate;
      }
      return report.stopped_balanced;
    };
  static_cast<IterationResult &>(report) =
      minres(matrix, preconditioner_, std::move(residual), x, stopping, estimator,
             static_cast<bool>(goal.error_estimate));
  report.inf_sup = estimator.history();
}

/// Rounding would let a trace of fluid through a slip wall.
bool LinearSolver::may_round() {
  return chosen_.method != LinearMethod::direct &&
         chosen_.velocity_block.value == VelocityBlock::multigrid &&
         !flow_.space().constraints().has_slip() && !ingredients_.needs_double_precision(true);
}

bool LinearSolver::may_iterate_in_single(const Linearisation &coefficients,
                                         const LinearGoal &goal) {
  return trusts_single_precision_ && velocity_inverse_.single && !goal.is_euclidean &&
         !goal.suffices && suits_single_precision(ingredients_, coefficients);
}

void LinearSolver::run_gmres(const Linearisation &coefficients, Vector residual, Values x,
                             const LinearGoal &goal, LinearReport &report) {
  const Vector ones(goal.is_euclidean ? x.size() : 0, 1);
  const Vector &weights = goal.is_euclidean ? ones : scales_.weights();
  const auto weigh = [&](Values r) {
    std::transform(r.begin(), r.end(), weights.begin(), r.begin(), std::multiplies<>());
  };
  const Operator matrix(x.size(), [&, plain = flow_.matrix(coefficients)](ConstValues d, Values r) {
    plain.apply(d, r);
    weigh(r);
  });
  const Operator unweigh(x.size(), [&](ConstValues r, Values plain) {
    std::transform(r.begin(), r.end(), weights.begin(), plain.begin(), std::divides<>());
  });
  weigh(residual);

  StoppingRule stopping = rule(goal);
  stopping.is_checked_later = chosen_.is_in_sequence;
  if (two_stage_) {
    two_stage_->solve(matrix, unweigh, residual, x, stopping, restart_, report);
    return;
  }
  stopping.suffices = goal.suffices;
  stopping.tolerance *= goal.suffices ? beyond_tolerance : 1;
  Vector correction(x.size());
  IterationResult result;
  for (Vector rest;; rest = difference(residual, matrix(correction))) {
    const std::optional<Escalation> next = next_choice(asked_, chosen_, flow_);
    const bool is_fresh = ingredients_.coefficients().is_same_as(coefficients);
    const bool has_poor_factors = may_keep_factors() && (!is_fresh || rough_factors_);
    StoppingRule pass = stopping;
    pass.reference = result.history.empty() ? 0 : result.history[0];
    pass.maximum_iterations -= result.iterations();
    pass.may_round = may_round();
    pass.observer = [&, first = 0.](int iteration, double relative, double absolute) mutable {
      stopping.observer(result.iterations() + iteration, relative, absolute);
      first = iteration == 1 ? absolute : first;
      if (has_poor_factors)
        return iteration >= most_with_old_factors ||
               (iteration >= 8 &&
                iteration > most_with_old_factors / 2. * std::log10(first / absolute));
      const bool is_nearly_done = relative < 3 * pass.tolerance;
      return next && iteration >= next->patience && !is_nearly_done &&
             iteration > next->most_for_each_decade * std::log10(first / absolute);
    };
    const bool is_single = result.history.empty() && may_iterate_in_single(coefficients, goal);
    const SingleResult part =
        is_single
            ? single_gmres(matrix,
                           single_triangular(ingredients_, coefficients, weights,
                                             velocity_inverse_.single, schur_inverse_),
                           residual, correction, pass, restart_,
                           coefficients.wind ? single_reach : single_reach_in_stokes)
            : SingleResult{gmres(matrix, preconditioner_ * unweigh, rest.empty() ? residual : rest,
                                 correction, pass, restart_,
                                 pass.may_round && !coefficients.wind ? stokes_restart_below : 0)};
    result.converged = part.converged;
    result.history.insert(result.history.end(),
                          part.history.begin() + (result.history.empty() ? 0 : 1),
                          part.history.end());
    if (part.is_too_rough) {
      trusts_single_precision_ = false;
      continue;
    }
    const bool is_at_round_off = part.history.back() < 1e-11 * result.history[0];
    if (part.converged || is_at_round_off || part.iterations() >= pass.maximum_iterations ||
        !(next || has_poor_factors))
      break;
    if (has_poor_factors) {
      preconditioner_ = {};
      if (is_fresh)
        rough_factors_.reset();
    } else
      turn_to(next->settings, chosen_.schur_complement.name +
                                  format(" left %.1e of the residual after %d iterations",
                                         part.history.back() / part.history[0], part.iterations()));
    prepare(coefficients);
    report = describe();
  }
  flow_.space().frame().remove_null_vectors(
      flow_.space().pressure(correction)); // rounding leaves some
  add(x, 1, correction);
  static_cast<IterationResult &>(report) = result;
}

} // namespace ethos
