#include <ethos/base/text.h>
#include <ethos/nonlinear/newton.h>
#include <ethos/nonlinear/scalars.h>
#include <ethos/nonlinear/steady_flow.h>

namespace ethos {

namespace {
std::string solve_reactions(Transport &transport, const std::vector<int> &scalars) {
  for (const int k : scalars)
    transport[k].scheme->impose(transport[k].unknowns());
  const Problem &problem = transport.problem();
  const System system(transport, scalars, false);
  // The scalars' balances must hold to the tolerance, and those sum their residuals.
  SystemSolver solver(system, transport.tolerance() / 10);
  NewtonOptions options{problem.settings.nonlinear.maximum_steps};
  options.is_silent = true;
  Newton newton(solver, system.state({}), options, transport.progress());
  converge_from_near(newton, transport.sources().have_edges(),
                     transport[scalars[0]].scheme->equation.inertia +
                         first_inertia(problem.space, transport.speed(), system.diffusivity()));
  system.store(newton.state());
  return newton.is_solved() ? "" : newton.failure("the scalars' coefficients");
}
} // namespace

std::string solve_scalars(Transport &transport, const std::vector<int> &solved,
                          const std::vector<Vector> &bases, double step) {
  const auto base = [&](int k) { return bases.empty() ? ConstValues() : ConstValues(bases[k]); };
  std::vector<int> coupled;
  std::vector<int> reacting;
  for (int k = 0; k < transport.size(); ++k) {
    if (transport[k].settings.uses_scalars) {
      (std::count(solved.begin(), solved.end(), k) > 0 ? coupled : reacting).push_back(k);
      continue;
    }
    if (uses_flow(transport[k].settings.source))
      transport.update_data(k, base(k)); // its bounds follow the source
    if (std::string failure = transport.solve_alone(k, base(k)); !failure.empty())
      return failure;
    if (std::count(solved.begin(), solved.end(), k) > 0)
      coupled.push_back(k);
    else if (std::string failure = transport.complete({k}, bases, step); !failure.empty())
      return failure;
  }
  if (std::string failure = transport.complete(coupled, bases, step); !failure.empty())
    return failure;
  if (reacting.empty())
    return "";
  const auto have_widened = [&] {
    bool any = false;
    for (const int k : reacting)
      any |= transport.update_data(k, base(k));
    return any;
  };
  have_widened();
  // Their sources may push across bounds that held for the first guess.
  std::string failure = solve_reactions(transport, reacting);
  for (int round = 0; round < count_of(reacting) && failure.empty() && have_widened(); ++round)
    failure = solve_reactions(transport, reacting);
  const std::string limiting = transport.complete(reacting, bases, step);
  return failure.empty() ? limiting : failure;
}

} // namespace ethos
