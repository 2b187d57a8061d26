#include <ethos/flow/line_search.h>

namespace ethos {

SearchedStep search_line(const Problem &problem, const Linearisation &equations,
                         ConstValues direction, bool must_fall, Iterate &iterate) {
  constexpr int most_halvings = 3;
  constexpr double least_fall = 0.1; // of the predicted one
  for (int halvings = 0; halvings <= most_halvings; ++halvings) {
    const double length = std::ldexp(1., -halvings);
    Vector x = iterate.x;
    add(x, length, direction);
    Iterate trial(problem, std::move(x), iterate.viscosity);
    if (!(must_fall ? trial.size < (1 - least_fall * length) * iterate.size
                    : std::isfinite(trial.size)))
      continue;
    add(iterate.residual, -length, problem.flow.matrix(equations)(direction));
    add(iterate.residual, -1, trial.residual);
    const double nonlinearity = problem.scales.norm(iterate.residual) / iterate.size;
    iterate = std::move(trial);
    return {length, nonlinearity};
  }
  return {};
}

} // namespace ethos
