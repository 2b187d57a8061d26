#include <ethos/base/text.h>
#include <ethos/flow/flow_test.h>
#include <ethos/flow/sound_solve.h>

#include <algorithm>

namespace ethos {

namespace {
/// One pass may not gain more digits than a cycle in single precision leaves it.
constexpr double deepest_pass = 1e-9;

void append(LinearReport &report, const LinearReport &pass) {
  // A change of norm would show as a jump.
  const double factor =
      report.is_euclidean && pass.history[0] > 0 ? report.history.back() / pass.history[0] : 1;
  for (int k = 1; k <= pass.iterations(); ++k)
    report.history.push_back(factor * pass.history[k]);
  report.stages.back() += pass.iterations();
  report.seconds += pass.seconds;
  report.method = pass.method;
  report.schur_complement = pass.schur_complement;
  report.velocity_block = pass.velocity_block;
}
} // namespace

SoundSolve solve_soundly(const Problem &problem, LinearSolver &solver,
                         const Linearisation &coefficients, Values x, const LinearGoal &goal,
                         double flow_tolerance) {
  const auto measure = [&](ConstValues r) {
    return goal.is_euclidean ? norm(r) : problem.scales.norm(r);
  };
  Vector residual = problem.residual(coefficients, x);
  const double reference =
      measure(goal.has_right_hand_side ? goal.right_hand_side : ConstValues(residual));
  SoundSolve result;
  LinearReport &report = result.report;
  report = solver.solve(coefficients, std::move(residual), x, goal);
  const bool meets_tolerance = report.converged;
  const double reduction = report.history.back() / report.history[0];

  Verdict verdict;
  bool corrects_mass_alone = false;
  for (double last_excess = infinity;; last_excess = verdict.excess) {
    residual = problem.residual(coefficients, x);
    report.true_residual = measure(residual) / (reference > 0 ? reference : 1);
    if (report.stopped_balanced)
      return result;
    verdict = test_flow(problem, x, residual, flow_tolerance);
    const bool has_stalled = !(verdict.excess < 0.5 * last_excess);
    report.converged =
        meets_tolerance && (has_stalled ? verdict.lenient_excess : verdict.excess) <= 1;
    LinearGoal further{std::clamp(0.1 / verdict.excess, deepest_pass, 0.01)};
    further.iterations_spent = report.iterations();
    result.is_at_round_off = problem.scales.norm(residual) <= 100 * verdict.round_off;
    const bool can_gain = !has_stalled || (result.is_at_round_off && !corrects_mass_alone);
    if (report.converged || !meets_tolerance || !can_gain ||
        report.iterations() >= solver.maximum_iterations())
      break;
    // The momentum's residual is then noise, of which each pass would leave a share in the mass.
    corrects_mass_alone = corrects_mass_alone || has_stalled;
    if (corrects_mass_alone)
      std::fill_n(residual.begin(), problem.space.velocity_size(), 0.0);
    append(report, solver.solve(coefficients, std::move(residual), x, further));
  }

  result.warnings = verdict.warnings;
  result.failure = format("%s did not converge: after %d iterations ",
                          report.method == LinearMethod::direct ? "the direct solve"
                                                                : name_of(report.method).c_str(),
                          report.iterations());
  if (!std::isfinite(reduction) || !std::isfinite(report.true_residual))
    result.failure += "the residual is not a number";
  else if (meets_tolerance)
    result.failure += verdict.shortfall;
  else
    result.failure += format("the residual is %.2e of the initial one, and the tolerance is %g",
                             reduction, goal.tolerance);
  return result;
}

} // namespace ethos
