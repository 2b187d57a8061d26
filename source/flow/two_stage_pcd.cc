#include <ethos/flow/two_stage_pcd.h>
#include <ethos/krylov/gmres.h>

namespace ethos {

void two_stage_pcd(const Space &space, const Operator &matrix, const Operator &first_preconditioner,
                   const Operator &second_preconditioner, ConstValues residual, Values x,
                   StoppingRule rule, double stage_factor, int restart, LinearReport &report) {
  const auto cell_rows = [&](Values r) { return space.frame().cells(space.pressure(r)); };
  const Operator reduced(space.size(), [&](ConstValues d, Values r) {
    matrix.apply(d, r);
    set_zero(cell_rows(r));
  });
  const double initial = norm(residual);
  rule.reference = rule.reference > 0 ? rule.reference : initial;

  Vector r(residual.begin(), residual.end());
  set_zero(cell_rows(r));
  StoppingRule first_rule = rule;
  first_rule.tolerance *= stage_factor;
  Vector correction(x.size());
  const IterationResult first =
      gmres(reduced, first_preconditioner, r, correction, first_rule, restart);

  assign(r, residual);
  add(r, -1, matrix(correction));
  report.stage_switch = {norm(r), first_rule.tolerance * rule.reference, norm(cell_rows(r))};
  rule.maximum_iterations -= first.iterations();
  const IterationResult second = gmres(matrix, second_preconditioner, r, correction, rule, restart);
  add(x, 1, correction);

  report.converged = second.converged;
  report.stages = {first.iterations(), second.iterations()};
  report.history = first.history;
  report.history[0] = initial;
  report.history.insert(report.history.end(), second.history.begin() + 1, second.history.end());
}

} // namespace ethos
