#include <ethos/base/text.h>
#include <ethos/nonlinear/coupled_flow.h>
#include <ethos/nonlinear/scalars.h>
#include <ethos/nonlinear/steady.h>

namespace ethos {

FlowSolution solve_steady(Transport &transport, SolveOptions options, bool has_guessed_scalars,
                          Progress &progress) {
  transport.report_to(&progress);
  const std::vector<int> active = transport.active();
  for (int k = 0; k < transport.size(); ++k) {
    transport[k].scheme->hold_mean(transport[k].unknowns());
    transport.update_data(k, {});
    transport.publish(k);
  }
  if (!active.empty() && !has_guessed_scalars)
    options.initial_guess.reset();
  FlowSolution solution = active.empty()
                              ? solve_flow(transport.problem(), std::move(options), progress)
                              : solve_coupled_flow(transport, std::move(options));
  FlowReport &report = solution.report;
  transport.set_flow(solution.x, report.converged);
  if (const std::string failure = report.converged ? solve_scalars(transport, active) : "";
      !failure.empty()) {
    report.converged = false;
    report.advice = "The flow is solved, but " + failure +
                    ". There may be no steady state: solve in time with 'Time/End', add some "
                    "diffusion, or raise the limits of the solvers.";
  }
  for (int k = 0; k < transport.size() && report.converged; ++k)
    progress.note(format("Scalar %-10s %d iterations", transport[k].settings.name.c_str(),
                         transport[k].solver.iterations));
  for (const std::string &warning : transport.warnings())
    report.warnings.push_back(warning);
  transport.report_to(nullptr);
  return solution;
}

} // namespace ethos
