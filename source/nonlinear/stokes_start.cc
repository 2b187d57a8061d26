#include <ethos/flow/linear_flow.h>
#include <ethos/nonlinear/stokes_start.h>

#include <cmath>
#include <utility>

namespace ethos {

void solve_roughly(const Problem &problem, LinearSolver &solver, const Linearisation &equations,
                   Values x) {
  // It must be rough relative to the flow, or it may be a gale.
  constexpr double rough = 1e-2;
  const bool is_automatic = problem.settings.nonlinear.method == NonlinearMethod::automatic;
  const double tolerance = problem.settings.linear.tolerance;
  solve_linear_flow(problem, solver, equations, x, {is_automatic ? rough : tolerance},
                    is_automatic ? rough / 10 : tolerance);
}

Linearisation start_from_stokes(Problem &problem, LinearSolver &solver, Values x) {
  Linearisation equations = problem.model.at_rest();
  // The secant method, on the logarithms of the rate that is assumed and of the one that comes out.
  constexpr int most_rounds = 7;
  double assumed = 0;
  double last = NAN;
  double last_misfit = NAN;
  for (int round = 0; round < most_rounds; ++round) {
    problem.scales.follow(equations);
    solve_roughly(problem, solver, equations, x);
    const double misfit = problem.settings.flow.is_newtonian()
                              ? 0
                              : std::log(problem.about(x).typical_shear_rate) - assumed;
    if (std::abs(misfit) < 0.5 || round + 1 == most_rounds)
      break;
    const double slope =
        round == 0 ? -1 : std::clamp((misfit - last_misfit) / (assumed - last), -10., -0.1);
    last = std::exchange(assumed, assumed - misfit / slope);
    last_misfit = misfit;
    const Linearisation next = problem.model.at_shear_rate(std::exp(assumed));
    if (next.viscosity_ratio().ratio_to(equations.viscosity_ratio()) < 1.01)
      break;
    equations = next;
  }
  return equations;
}

} // namespace ethos
