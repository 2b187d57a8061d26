#include <ethos/flow/sound_solve.h>
#include <ethos/flow/stokes_start.h>

namespace ethos {

LinearReport start_from_stokes(const Problem &problem, LinearSolver &solver, Values x) {
  LinearReport report;
  Linearisation equations = problem.model.at_rest();
  const auto solve = [&] {
    // A rough one will do, but it must be rough relative to the flow, or it may be a gale.
    constexpr double rough = 1e-2;
    const bool is_automatic = problem.settings.nonlinear.method == NonlinearMethod::automatic;
    const double tolerance = problem.settings.linear.tolerance;
    report = solve_soundly(problem, solver, equations, x, {is_automatic ? rough : tolerance},
                           is_automatic ? rough / 10 : tolerance)
                 .report;
  };
  solve();
  if (problem.settings.flow.is_newtonian())
    return report;

  // The secant method, on the logarithms of the rate that is assumed and of the one that comes out.
  constexpr int most_rounds = 6;
  constexpr double near_enough = 0.5;
  double assumed = 0;
  double slope = -1;
  double last = NAN;
  double last_misfit = NAN;
  for (int round = 0; round < most_rounds; ++round) {
    const double misfit = std::log(problem.about(x, 1).typical_shear_rate) - assumed;
    if (std::abs(misfit) < near_enough)
      break;
    if (round > 0)
      slope = std::clamp((misfit - last_misfit) / (assumed - last), -10., -0.1);
    last = std::exchange(assumed, assumed - misfit / slope);
    last_misfit = misfit;
    const double before = equations.viscosity_ratio().ratio_to(1);
    equations = problem.model.at_shear_rate(std::exp(assumed));
    if (std::abs(std::log(equations.viscosity_ratio().ratio_to(1) / before)) < 0.01)
      break;
    problem.scales = ResidualScales(problem.space, equations);
    solve();
  }
  return report;
}

} // namespace ethos
