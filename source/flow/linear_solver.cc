#include <ethos/base/error.h>
#include <ethos/base/resources.h>
#include <ethos/base/text.h>
#include <ethos/flow/inf_sup_constant.h>
#include <ethos/flow/linear_solver.h>
#include <ethos/krylov/gmres.h>
#include <ethos/krylov/minres.h>
#include <ethos/preconditioners/lubrication.h>
#include <ethos/preconditioners/registry.h>
#include <ethos/preconditioners/single_triangular.h>

namespace ethos {

namespace {
/// How far GMRES goes in single precision before it restarts from the true residual. Stokes flow
/// converges so evenly that it restarts a decade sooner, which saves vectors.
constexpr double single_reach = 1e-4;
/// After so many iterations, a solve that would not end within its limit has failed.
constexpr int fair_trial = 300;
/// What it costs to build a block preconditioner, in its iterations.
constexpr double blocks_set_up = 40;

/// GMRES keeps two vectors an iteration, and may fill a third of the memory with them.
int restart_length(const ProblemTraits &traits) {
  return static_cast<int>(std::clamp(traits.memory / (3 * 16 * traits.unknowns), 20., 400.));
}
} // namespace

Operator bordered(const Space &space, const Operator &flow, const Border &scalars) {
  const std::size_t size = space.size() + scalars.own.action.rows();
  return Operator(size, size,
                  [&space, flow, scalars](ConstValues x, Values y) {
                    const ConstValues c = x.part(space.size(), scalars.own.action.rows());
                    const Values rows = y.part(space.size(), c.size());
                    flow.apply(x.part(0, space.size()), y.part(0, space.size()));
                    add(space.velocity(y), 1, scalars.on_velocity.action(c));
                    scalars.own.action.apply(c, rows);
                    add(rows, 1, scalars.from_velocity.action(space.velocity_of(x)));
                  })
      .with_transpose([&space, flow, scalars] {
        const auto turned = [](const LazyMatrix &block) {
          LazyMatrix result;
          result.action = block.action.transposed();
          return result;
        };
        return bordered(
            space, flow.transposed(),
            {turned(scalars.from_velocity), turned(scalars.on_velocity), turned(scalars.own)});
      });
}

LinearSolver::LinearSolver(const FlowOperator &flow, const ResidualScales &scales,
                           const LinearSettings &settings, Progress &progress)
    : flow_(flow), scales_(scales), asked_(settings), progress_(progress), planned_(flow, settings),
      restart_(restart_length(planned_.in.mesh().traits())) {}

void LinearSolver::inherit(const LinearSolver &other) {
  if (other.plan().pressure_mass == plan().pressure_mass &&
      other.plan().pressure_laplacian == plan().pressure_laplacian) {
    planned_.in.of_space = other.planned_.in.of_space;
  }
}

void LinearSolver::recall(const PlanChoice::Experience &earlier) {
  planned_.choice.recall(earlier);
  planned_.in.plan = planned_.choice.plan();
}

LinearReport LinearSolver::describe() const {
  LinearReport report;
  report.plan = plan();
  return report;
}

std::string LinearSolver::broken_preconditioner() const {
  const std::string &name = planned_.in.diagnostics.culprit;
  return name.empty() ? ""
                      : "The preconditioner " + quote(name) +
                            " returned NaN or infinity for a finite residual.";
}

std::string LinearSolver::advice(const LinearReport &report) const {
  if (!broken_preconditioner().empty())
    return broken_preconditioner();
  std::string text =
      report.iterations() >= asked_.maximum_iterations
          ? "Raise 'Linear solver/Maximum iterations'."
          : "The linear solver makes no more progress, though round-off is not the cause: it fails "
            "on this problem, or the mesh is too coarse for a stable pressure.";
  if (!unbuilt_.empty())
    text += " A safer plan was tried, but " + unbuilt_ + ".";
  if (asked_.method != LinearMethod::automatic ||
      asked_.schur_complement.value != SchurComplement::automatic ||
      asked_.velocity_block.value != VelocityBlock::automatic)
    text += " With 'Method', 'Velocity block' and 'Schur complement' all at 'auto', a solver that "
            "is slow gives way to another.";
  return text;
}

bool LinearSolver::iterates_in_single(const Linearisation &equations) const {
  return plan().iterates_in_single && trusts_single_precision_ && planned_.velocity_inverse &&
         !equations.state && !equations.has_drag_slope;
}

bool LinearSolver::is_well_conditioned() const {
  return plan().cycle.is_smoother_alone && !flow_.low_rank();
}

Operator LinearSolver::rough_matrix(const Linearisation &equations) {
  return iterates_in_single(equations) && is_well_conditioned()
             ? matrix_in_single(planned_.in, equations)
             : flow_.matrix(equations);
}

void LinearSolver::prepare(const Pass &pass) {
  try {
    planned_.prepare(pass.equations, pass.scalars);
  } catch (const SystemError &error) {
    if (!planned_.choice.rule_out())
      throw;
    unbuilt_ = error.what();
    progress_.note("Turning to " + planned_.choice.plan().name + ": " + unbuilt_);
    planned_.drop();
    prepare(pass);
  }
  lost_work_ = planned_.is_stale() ? lost_work_ : 0;
}

double LinearSolver::cost_of_new_preconditioner() const {
  return plan().method == LinearMethod::direct ? plan().cost.set_up / 2 : blocks_set_up;
}

void LinearSolver::count_work(double work, double decades) {
  // A solve's first iterations gain less than its later ones, so several solves count.
  constexpr double memory = 20;
  if (!std::isfinite(decades))
    return;
  if (plan().method == LinearMethod::direct)
    lost_work_ += planned_.is_stale() ? std::max(0., work * (1 - decades)) : 0;
  else if (planned_.is_stale() && fresh_decades_ > 0)
    lost_work_ = std::max(0., lost_work_ + work - decades * fresh_work_ / fresh_decades_);
  else {
    fresh_work_ += work - fresh_work_ / memory;
    fresh_decades_ += decades - fresh_decades_ / memory;
  }
}

void LinearSolver::watch(Pass &pass, int iterations_before) {
  pass.is_called_off = false;
  pass.rule.observer = [&, iterations_before, last = 1.](int iteration, double relative,
                                                         double) mutable {
    progress_.linear_iteration(iterations_before + iteration, relative);
    const double work = plan().cost.iteration;
    const double gained = std::log10(last / relative);
    const double decades =
        std::log10(std::exchange(last, relative) / std::max(relative, pass.rule.tolerance));
    // Only MINRES tells gamma^2, so it stays while it can finish.
    if (!plan().estimates_inf_sup && std::isfinite(decades))
      planned_.choice.charge(work, decades);
    count_work(work, plan().method == LinearMethod::direct ? decades : gained);
    const bool is_hopeless = iteration >= fair_trial && planned_.choice.safer() &&
                             iteration * std::log(pass.rule.tolerance) <
                                 pass.rule.maximum_iterations * std::log(relative);
    pass.is_called_off =
        is_hopeless || planned_.choice.better() || lost_work_ > cost_of_new_preconditioner();
    return pass.is_called_off;
  };
}

/// After a pass that has not converged. Returns whether another may.
bool LinearSolver::change_plan(const LinearReport &part, bool has_failed) {
  PlanChoice &choice = planned_.choice;
  std::optional<int> next = has_failed ? std::nullopt : choice.better();
  if (!next && planned_.is_stale()) {
    choice.charge(plan().cost.set_up, 0);
    planned_.drop();
    return true;
  }
  next = next ? next : choice.safer();
  if (!next)
    return false;
  choice.turn_to(*next);
  progress_.note("Turning to " + choice.plan().name + ": " + plan().name +
                 format(" left %.1e of the residual after %d iterations",
                        part.history.back() / part.history[0], part.iterations()));
  planned_.drop();
  return true;
}

LinearReport LinearSolver::solve(const Linearisation &equations, const Vector &residual, Values x,
                                 const LinearGoal &goal, const ScalarRows *scalars) {
  const Stopwatch clock;
  planned_.choice.start_solve();
  Pass pass{equations, scalars, goal, goal.matrix ? goal.matrix : flow_.matrix(equations), x};
  if (scalars != nullptr && !goal.matrix)
    pass.matrix = bordered(flow_.space(), pass.matrix, scalars->blocks);
  pass.rule.tolerance = goal.tolerance;
  pass.rule.is_checked_later = asked_.is_in_sequence;
  Vector correction(x.size());
  LinearReport report;
  for (Vector rest;;) {
    const bool is_first = report.history.empty();
    prepare(pass);
    pass.rule.maximum_iterations =
        asked_.maximum_iterations - goal.iterations_spent - report.iterations();
    watch(pass, report.iterations());
    const bool trusted_single = trusts_single_precision_;
    LinearReport part = plan().method == LinearMethod::minres && scalars == nullptr
                            ? run_minres(pass, is_first ? residual : rest, correction)
                            : run_gmres(pass, is_first ? residual : rest, correction, is_first);
    part.plan = plan();
    if (part.stages.empty())
      part.stages = {part.iterations()};
    total_iterations_ += part.iterations();
    report.append(part, report.plan.method == LinearMethod::minres);
    report.converged = part.converged;

    const double left = report.history.back() / report.history[0];
    const bool is_at_round_off = left < 1e-11;
    if (part.converged || is_at_round_off || part.iterations() >= pass.rule.maximum_iterations ||
        (trusted_single == trusts_single_precision_ && !change_plan(part, !pass.is_called_off)))
      break;
    if (!std::isfinite(left)) {
      set_zero(correction);
      report.history.clear();
    }
    pass.rule.tolerance = std::isfinite(left) ? goal.tolerance / left : goal.tolerance;
    rest = residual;
    add(rest, -1, pass.matrix(correction));
  }
  flow_.space().frame().remove_null_vectors(
      flow_.space().pressure(correction)); // rounding leaves some
  add(x, 1, correction);
  report.is_euclidean = goal.is_euclidean;
  report.seconds = clock.seconds();
  return report;
}

LinearReport LinearSolver::run_minres(Pass &pass, const Vector &residual, Vector &correction) {
  const LinearGoal &goal = pass.goal;
  StoppingRule rule = pass.rule;
  if (goal.has_right_hand_side)
    rule.reference =
        std::sqrt(std::abs(dot(goal.right_hand_side, planned_.inverse(goal.right_hand_side))));
  LinearReport report;
  InfSupEstimator estimator;
  // The algebraic error is at most about sqrt(2)/gamma^2 times the residual, and adds to that of
  // the mesh. An iterate's estimate includes it, so that counts only if it is fresh; it is renewed
  // when the bound meets half of it.
  double estimate = infinity;
  // The lubrication term lifts the spectrum's lower end to about this, whatever gamma^2 is.
  const double known_inf_sup = plan().is_slender ? 0.1 : goal.known_inf_sup;
  if (goal.error_estimate)
    rule.observer = [&](int iteration, double relative, double absolute) {
      progress_.linear_iteration(iteration, relative);
      const double bound =
          std::sqrt(2.) / std::min(estimator.history().back(), known_inf_sup) * absolute;
      if (estimator.has_settled() && bound <= estimate / 2) {
        Vector x = correction;
        add(x, 1, pass.start);
        estimate = goal.error_estimate(x);
        report.stopped_balanced = bound <= estimate / 2;
      }
      return report.stopped_balanced;
    };
  static_cast<IterationResult &>(report) =
      minres(pass.matrix, planned_.inverse, residual, correction, rule, estimator,
             static_cast<bool>(goal.error_estimate));
  report.converged = report.converged && !pass.is_called_off;
  report.inf_sup = estimator.history();
  return report;
}

/// Solves roughly for the scalars, and then for the flow that they drive.
Operator LinearSolver::whole_inverse(const Pass &pass) {
  if (pass.scalars == nullptr || plan().method == LinearMethod::direct)
    return planned_.inverse;
  const Space &space = flow_.space();
  return {pass.matrix.rows(), [&](ConstValues r, Values z) {
            const Values c = z.part(space.size(), pass.scalars->weights.size());
            pass.scalars->inverse.apply(r.part(space.size(), c.size()), c);
            Vector force(r.begin(), r.begin() + space.size());
            add(space.velocity(force), -1, pass.scalars->blocks.on_velocity.action(c));
            const Values x = z.part(0, space.size());
            if (plan().method == LinearMethod::gmres && !planned_.two_stage)
              return planned_.inverse.apply(force, x);
            // The user has named an iteration that knows the flow alone.
            set_zero(x);
            solve(pass.equations, force, x, {1e-2});
          }};
}

LinearReport LinearSolver::run_gmres(Pass &pass, Vector residual, Vector &correction,
                                     bool is_first) {
  const LinearGoal &goal = pass.goal;
  Vector own_weights(goal.is_euclidean ? residual.size() : 0, 1);
  if (pass.scalars != nullptr) {
    own_weights = scales_.weights();
    own_weights.insert(own_weights.end(), pass.scalars->weights.begin(),
                       pass.scalars->weights.end());
  }
  const Vector &weights =
      goal.is_euclidean || pass.scalars != nullptr ? own_weights : scales_.weights();
  const auto weigh = [&](Values r) {
    std::transform(r.begin(), r.end(), weights.begin(), r.begin(), std::multiplies<>());
  };
  const Operator matrix(residual.size(), [&](ConstValues d, Values r) {
    pass.matrix.apply(d, r);
    weigh(r);
  });
  const Operator unweigh(residual.size(), [&](ConstValues r, Values plain) {
    std::transform(r.begin(), r.end(), weights.begin(), plain.begin(), std::divides<>());
  });
  weigh(residual);

  LinearReport report;
  StoppingRule rule = pass.rule;
  if (planned_.two_stage && pass.scalars == nullptr) {
    planned_.two_stage->solve(matrix, unweigh, residual, correction, rule, restart_, report);
    return report;
  }
  rule.rest = is_first ? goal.rest : nullptr;
  rule.may_round = plan().stores_in_single && pass.scalars == nullptr;
  IterationResult &result = report;
  if (is_first && rule.may_round && iterates_in_single(pass.equations) && !goal.is_euclidean &&
      !goal.matrix) {
    rule.is_checked_later = rule.is_checked_later && is_well_conditioned();
    const SingleResult single = single_gmres(
        matrix,
        single_triangular(planned_.in, pass.equations, weights, planned_.velocity_inverse,
                          planned_.schur_inverse),
        residual, correction, rule, restart_,
        std::max(found_reach_,
                 (pass.equations.wind || rule.is_checked_later ? 1 : 10) * single_reach));
    found_reach_ = std::max(found_reach_, single.reach);
    trusts_single_precision_ = !single.is_too_rough;
    result = single;
  } else
    result = gmres(matrix, whole_inverse(pass) * unweigh, residual, correction, rule, restart_,
                   rule.may_round && !pass.equations.wind ? single_reach : 0);
  return report;
}

void LinearSolver::complete_inf_sup(LinearReport &report) {
  Ingredients &in = planned_.in;
  if (!plan().estimates_inf_sup) {
    report.inf_sup.clear(); // unwanted, or what MINRES has seen is not the element's constant
    return;
  }
  if (asked_.schur_complement.value == SchurComplement::mass)
    return; // who names the mass matrix gets the paper's estimate
  // Thin cells make the cycle too unlike A, and symmetric data can hide the longest wave.
  if (plan().schur_complement.value == SchurComplement::mass && !in.has_thin_cells() &&
      (report.inf_sup.empty() || !(report.inf_sup.back() > 1.2 * longest_wave_eigenvalue(in))))
    return;
  report.inf_sup.clear();
  if (!std::isfinite(report.history.back()) || !in.diagnostics.culprit.empty())
    return;
  planned_.drop();
  const InfSupHistory history =
      find_inf_sup_constant(in, schur_complements().build(plan().schur_complement, in));
  report.inf_sup = history.estimates;
  if (!history.has_settled)
    in.diagnostics.warnings.insert(format(
        "The inf-sup estimate was still falling after %zu steps, so the constant may be smaller.",
        history.estimates.size()));
}

} // namespace ethos
