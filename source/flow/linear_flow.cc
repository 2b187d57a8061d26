#include <ethos/base/text.h>
#include <ethos/flow/flow_test.h>
#include <ethos/flow/linear_flow.h>

namespace ethos {

FlowReport solve_linear_flow(const Problem &problem, LinearSolver &solver,
                             const Linearisation &equations, Values x, const LinearGoal &goal,
                             double flow_tolerance) {
  const auto measure = [&](ConstValues r) {
    return goal.is_euclidean ? norm(r) : problem.scales.norm(r);
  };
  Vector residual = problem.residual(equations, x);
  const double reference =
      measure(goal.has_right_hand_side ? goal.right_hand_side : ConstValues(residual));
  FlowReport result;
  LinearReport &report = result.linear;
  report = solver.solve(equations, residual, x, goal);
  const double reduction = report.history.back() / report.history[0];

  bool is_at_round_off = false;
  bool corrects_mass_alone = false;
  const auto test = [&] {
    residual = problem.residual(equations, x);
    report.true_residual = measure(residual) / (reference > 0 ? reference : 1);
    Verdict verdict =
        report.stopped_balanced ? Verdict() : test_flow(problem, x, residual, flow_tolerance);
    is_at_round_off = verdict.size <= wide_margin * verdict.round_off;
    return verdict;
  };
  const auto correct = [&](double excess) {
    if ((!report.converged && !is_at_round_off) ||
        report.iterations() >= solver.settings().maximum_iterations)
      return false;
    LinearGoal further{std::clamp(0.1 / excess, deepest_pass, 0.01)};
    further.iterations_spent = report.iterations();
    if (corrects_mass_alone)
      std::fill_n(residual.begin(), problem.space.velocity_size(), 0.0);
    report.append(solver.solve(equations, residual, x, further), report.is_euclidean);
    return true;
  };
  Verdict verdict = solve_until_passed(test, correct);
  // The momentum's residual is then noise, of which each pass would leave a share in the mass.
  corrects_mass_alone = !verdict.passes() && verdict.has_stalled && is_at_round_off;
  if (corrects_mass_alone)
    verdict = solve_until_passed(test, correct);

  const bool meets_tolerance = report.converged || is_at_round_off;
  result.converged = report.converged = meets_tolerance && verdict.passes();
  if (result.converged) {
    result.warnings = verdict.warnings;
    return result;
  }
  result.advice =
      format("%s did not converge: after %d iterations ",
             report.plan.method == LinearMethod::direct ? "The direct solve"
                                                        : name_of(report.plan.method).c_str(),
             report.iterations());
  if (!std::isfinite(reduction) || !std::isfinite(report.true_residual))
    result.advice += "the residual is not a number";
  else if (meets_tolerance)
    result.advice += verdict.shortfall;
  else
    result.advice += format("the residual is %.2e of the initial one, and the tolerance is %g",
                            reduction, goal.tolerance);
  result.advice += ". " + (is_at_round_off && verdict.has_stalled
                               ? "That is round-off; raise 'Linear solver/Tolerance'."
                               : solver.advice(report));
  return result;
}

} // namespace ethos
