#include <ethos/flow/two_stage_pcd.h>
#include <ethos/krylov/gmres.h>
#include <ethos/preconditioners/block_forms.h>
#include <ethos/preconditioners/built_in.h>

namespace ethos {

TwoStagePcd::TwoStagePcd(Ingredients &in, const Operator &velocity_inverse)
    : space_(in.space()), stage_factor_(in.plan.stage_factor),
      first_preconditioner_(block_triangular(in, space_.frame().continuous_part(), velocity_inverse,
                                             continuous_pcd(in))),
      second_preconditioner_(
          block_triangular(in, space_.frame(), velocity_inverse, mass_schur(in))) {}

void TwoStagePcd::solve(const Operator &matrix, const Operator &unweigh, ConstValues residual,
                        Values x, StoppingRule rule, int restart, LinearReport &report) const {
  const auto cell_rows = [&](Values r) { return space_.frame().cells(space_.pressure(r)); };
  const Operator reduced(space_.size(), [&](ConstValues d, Values r) {
    matrix.apply(d, r);
    set_zero(cell_rows(r));
  });
  const double initial = norm(residual);
  rule.reference = rule.reference > 0 ? rule.reference : initial;

  Vector r(residual.begin(), residual.end());
  set_zero(cell_rows(r));
  StoppingRule first_rule = rule;
  first_rule.tolerance *= stage_factor_;
  Vector correction(x.size());
  const IterationResult first =
      gmres(reduced, first_preconditioner_ * unweigh, r, correction, first_rule, restart);

  assign(r, residual);
  add(r, -1, matrix(correction));
  report.stage_switch = {norm(r), first_rule.tolerance * rule.reference, norm(cell_rows(r))};
  rule.maximum_iterations -= first.iterations();
  const IterationResult second =
      gmres(matrix, second_preconditioner_ * unweigh, r, correction, rule, restart);
  add(x, 1, correction);

  report.converged = second.converged;
  report.stages = {first.iterations(), second.iterations()};
  report.history = first.history;
  report.history[0] = initial;
  report.history.insert(report.history.end(), second.history.begin() + 1, second.history.end());
}

} // namespace ethos
