#include <ethos/assembled/trilinos.h>
#include <ethos/base/error.h>
#include <ethos/base/text.h>
#include <ethos/base/vector_kernels.h>
#include <ethos/krylov/gmres.h>
#include <ethos/nonlinear/system_solver.h>

namespace ethos {

void SystemSolver::prepare(const State &state, const Linearisation &flow,
                           const std::vector<ScalarEquation> &scalars) {
  Problem &problem = system_.problem();
  const Space &space = problem.space;
  if (system_.has_flow() && system_.is_steady())
    problem.scales.follow(flow);
  if (scalars.empty())
    return;

  if (system_.has_flow()) {
    // A flow that is slower than the scalars' diffusion, or than the viscosity's without any,
    // hardly matters to them.
    const double diffusivity = system_.diffusivity();
    const double diameter = space.mesh().bounding_box().diameter();
    const double speed =
        std::max(max_norm(state["velocity"]),
                 (diffusivity > 0 ? diffusivity : 1e-6 * flow.viscosity) / diameter);
    flow_unit_ = std::sqrt(problem.scales.power(problem.flow.kernels(), state.flow()) +
                           (flow.viscosity + flow.inertia * diameter * diameter) * speed * speed *
                               std::pow(diameter, space.body_dim() - 2));
  }
  weights_.clear();
  references_.clear();
  units_.clear();
  for (int s = 0; s < system_.n_scalars(); ++s) {
    ScalarSolver &solver = system_.scalar(s).solver;
    const ConstValues c = state[system_.name(s)];
    solver.prepare(scalars[s]);
    const double reference = references_.emplace_back(solver.reference(scalars[s], c));
    // In a good conductor the reference may be all round-off, which must not hide the flow.
    const double unit = std::max(reference, wide_margin * wide_margin * ScalarSolver::round_off(c));
    // A scalar that nothing has stirred yet takes the scale of those before it.
    units_.push_back(unit > 0 ? unit : s > 0 ? units_.back() : 1);
    for (const double weight : solver.weights())
      weights_.push_back(weight * flow_unit_ / units_.back());
  }
}

double SystemSolver::norm(ConstValues residual) const {
  const std::size_t n = residual.size() - weights_.size();
  const double flow = system_.has_flow() ? system_.problem().scales.norm(residual.part(0, n)) : 0;
  if (system_.n_scalars() == 0)
    return flow;
  return std::sqrt(flow * flow + mpi::sum(local_weighted_square(
                                     weights_.data(), residual.data() + n, weights_.size()))) /
         flow_unit_;
}

Verdict SystemSolver::test(const State &state, const State &residual) const {
  Verdict verdict = system_.has_flow() ? test_(state.flow(), residual.flow()) : Verdict();
  verdict.size = system_.n_scalars() > 0 ? norm(residual.values) : verdict.size;
  verdict.round_off /= flow_unit_;
  for (int s = 0; s < system_.n_scalars(); ++s) {
    const std::string &name = system_.name(s);
    const double size = system_.scalar(s).solver.norm(residual[name]);
    const double round_off = ScalarSolver::round_off(state[name]);
    verdict.require(
        size, tolerance_ * references_[s], round_off,
        "that of " + quote(name) +
            format(" is %.1e of its own scale, where %g is needed", size / units_[s], tolerance_));
    verdict.round_off = std::hypot(verdict.round_off, round_off / units_[s]);
  }
  return verdict;
}

Vector SystemSolver::without_noise(const State &state, State residual) const {
  for (int s = 0; s < system_.n_scalars(); ++s)
    if (const std::string &name = system_.name(s);
        system_.scalar(s).solver.norm(residual[name]) <= ScalarSolver::round_off(state[name]))
      set_zero(residual[name]);
  return std::move(residual.values);
}

Operator SystemSolver::scalar_inverse() const {
  std::vector<Operator> inverses;
  for (int s = 0; s < system_.n_scalars(); ++s)
    inverses.push_back(system_.scalar(s).solver.inverse());
  return side_by_side(inverses);
}

LinearReport SystemSolver::solve_scalars(const LazyMatrix &own, ConstValues residual,
                                         Values direction, double reduction) const {
  const Operator weigh = diagonal_operator(weights_);
  LinearReport report;
  const auto iterate = [&](const Operator &inverse) {
    set_zero(direction);
    static_cast<IterationResult &>(report) = gmres(
        weigh * own.action, inverse * diagonal_operator(reciprocals(weights_)), weigh(residual),
        direction, {reduction, 0, 2 * scalar_restart, {}, true}, scalar_restart);
  };
  iterate(scalar_inverse());
  try {
    // Fast reactions couple the scalars more strongly than each one's cycle knows.
    if (!report.converged)
      iterate(direct_inverse(own.assemble()));
  } catch (const SystemError &) { // then what the cycles gave must do
  }
  return report;
}

LinearReport SystemSolver::solve(const Jacobian &jacobian, const Vector &residual, Values direction,
                                 double reduction) const {
  if (system_.n_scalars() == 0)
    return flow_solver_->solve(jacobian.flow, residual, direction, {reduction});
  const ScalarRows rows{system_.border(jacobian), scalar_inverse(), weights_};
  LinearReport report =
      system_.has_flow()
          ? flow_solver_->solve(jacobian.flow, residual, direction, {reduction}, &rows)
          : solve_scalars(rows.blocks.own, residual, direction, reduction);
  for (int s = 0; s < system_.n_scalars(); ++s)
    system_.scalar(s).solver.count(report);
  return report;
}

} // namespace ethos
