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
  std::vector<int> reacting;
  for (int k = 0; k < transport.size(); ++k) {
    const bool reacts = transport[k].settings.uses_scalars;
    if (reacts && std::count(solved.begin(), solved.end(), k) == 0) {
      reacting.push_back(k);
      continue;
    }
    if (!reacts && uses_flow(transport[k].settings.source))
      transport.update_data(k, base(k)); // its bounds follow the source
    std::string failure = reacts ? "" : transport.solve_alone(k, base(k));
    if (failure.empty())
      failure = transport.complete(k, base(k), step);
    if (!failure.empty())
      return failure;
  }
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
  for (const int k : reacting)
    if (const std::string own = transport.complete(k, base(k), step); failure.empty())
      failure = own;
  return failure;
}

} // namespace ethos
