#include <ethos/base/text.h>
#include <ethos/flow/flow_test.h>
#include <ethos/output/summary.h>
#include <ethos/output/user_quantities.h>
#include <ethos/run/variant.h>

namespace ethos {

namespace {
std::unique_ptr<Settings> varied_settings(const Variant::Origin &origin,
                                          const std::string &constant, double value) {
  Parameters parameters = origin.parameters;
  parameters.set_constant(constant + "=" + shortest(value));
  auto settings = std::make_unique<Settings>(case_settings(parameters));
  if (settings->coordinates.has_swirl && !origin.has_swirl)
    throw InputError(settings->file + ": " + quote(constant) +
                     " starts the frame turning, and so gives the flow swirl; give some vector a "
                     "third component");
  settings->coordinates.has_swirl = origin.has_swirl;
  return settings;
}
} // namespace

State portable_state(const Transport &transport, ConstValues x) {
  const Problem &problem = transport.problem();
  const Vector flow = problem.physical({x.begin(), x.end()});
  State state;
  state.append("velocity", problem.space.velocity_of(flow));
  state.append("pressure", problem.space.pressure_of(flow));
  for (int k = 0; k < transport.size(); ++k)
    state.append(transport[k].settings.name, transport[k].unlimited);
  return state;
}

Variant::Variant(const Origin &origin, const std::string &constant, double value)
    : settings(varied_settings(origin, constant, value)),
      mesh(refined_mesh(*settings, origin.refinements)),
      cycle(std::make_unique<Cycle>(mesh, *settings)), progress_(origin.progress),
      system_(cycle->transport, cycle->transport.all(), true) {
  cycle->take_saved_scalars();
  for (int k = 0; k < cycle->transport.size(); ++k)
    cycle->transport[k].scheme->hold_mean(cycle->transport[k].unknowns());
}

void Variant::take(const State &portable) {
  Transport &transport = cycle->transport;
  Problem &problem = cycle->problem;
  const auto fit_scalars = [&] {
    for (int k = 0; k < transport.size(); ++k) {
      transport.update_data(k, {});
      transport[k].scheme->impose(transport[k].unknowns());
      transport.publish(k);
    }
  };
  system_.store(portable);
  fit_scalars();
  problem.update();
  Vector x = problem.from_physical({portable.flow().begin(), portable.flow().end()});
  problem.data.boundary_values.impose(x);
  transport.set_flow(x, false);
  fit_scalars(); // their bounds follow their sources, and those the flow
  state_ = system_.state(x);
  jacobian_.reset();
}

void Variant::stand_beside(const Variant &other) {
  take(other.portable());
  assign(state_["pressure"], other.state_["pressure"]);
}

State Variant::portable() const {
  State result = state_;
  assign(result.flow(), cycle->problem.physical({state_.flow().begin(), state_.flow().end()}));
  return result;
}

SystemSolver &Variant::solver() {
  Problem &problem = cycle->problem;
  const double tolerance = settings->nonlinear.tolerance;
  if (!solver_) {
    linear_.emplace(problem.flow, problem.scales, settings->linear.without_estimates(), progress_);
    if (experience_)
      linear_->recall(*experience_);
    solver_.emplace(system_, tolerance, &*linear_,
                    [&problem, tolerance](ConstValues x, ConstValues residual) {
                      return test_flow(problem, x, residual, tolerance);
                    });
  }
  if (!jacobian_) {
    jacobian_ = system_.jacobian(state_);
    solver_->prepare(state_, jacobian_->flow, jacobian_->scalars);
  }
  return *solver_;
}

Verdict Variant::test(const State &residual) {
  return solver().test(state_, residual);
}

void Variant::learn_from(const Variant &other) {
  experience_ = other.linear_ ? other.linear_->experience() : other.experience_;
}

Vector Variant::solve(const Vector &residual, double reduction) {
  const SystemSolver &prepared = solver();
  Vector change(residual.size());
  if (const LinearReport report = prepared.solve(jacobian_.value(), residual, change, reduction);
      !(report.history.back() <= 100 * reduction * report.history[0]))
    throw SystemError("a linear solve failed");
  scale(cycle->space.pressure(change), settings->flow.density);
  return change;
}

FlowSolution Variant::solution() {
  Transport &transport = cycle->transport;
  FlowSolution result{
      {state_.flow().begin(), state_.flow().end()}, cycle->problem.about(state_.flow()), {}};
  cycle->space.normalise_pressure(result.x);
  system_.store(state_);
  transport.set_flow(result.x);
  for (int k = 0; k < transport.size(); ++k)
    transport.update_equation(k);
  result.report.advice = transport.complete(transport.all(), {}, 0);
  result.report.converged = result.report.advice.empty();
  return result;
}

Json Variant::quantities(const Stability &stability) {
  if (settings->output.quantities.empty())
    return Json::object();
  const FlowSolution flow = solution();
  if (!flow.report.converged)
    throw SystemError(flow.report.advice);
  Quantities all = compute_quantities(cycle->transport, flow, cycle->sampler, {},
                                      wanted_by_quantities(settings->output));
  cycle->integrals.add_to(all, cycle->problem, flow, false);
  Json summary = summarise(cycle->problem, flow.report, all);
  summary["stability"] = stability_part(stability, settings->stability);
  add_user_quantities(settings->output.quantities, summary);
  for (const QuantitySettings &quantity : settings->output.quantities)
    if (quantity.is_final)
      summary["quantities"].erase(quantity.name);
  return summary["quantities"];
}

} // namespace ethos
