#include <ethos/krylov/chebyshev.h>

#include <cmath>

namespace ethos {

std::vector<ChebyshevStep> chebyshev_steps(Spectrum interval, int degree) {
  const double centre = (interval.upper + interval.lower) / 2;
  const double radius = (interval.upper - interval.lower) / 2;
  std::vector<ChebyshevStep> steps = {{1, 0, 1 / centre}};
  for (double rho = radius / centre; static_cast<int>(steps.size()) < degree;) {
    const double step = 2 / (2 * centre - radius * rho);
    const double momentum = rho * radius * step / 2;
    steps.push_back({1 + momentum, -momentum, step});
    rho = radius * step / 2;
  }
  return steps;
}

int chebyshev_degree(Spectrum interval, double reduction) {
  const double degree = std::acosh(1 / reduction) / std::acosh((interval.upper + interval.lower) /
                                                               (interval.upper - interval.lower));
  return static_cast<int>(std::ceil(std::fmin(degree, 99))) / 2 * 2 + 1;
}

Operator chebyshev_inverse(const Operator &matrix, const Operator &preconditioner,
                           Spectrum interval, int degree) {
  return {matrix.rows(), [matrix, preconditioner,
                          steps = chebyshev_steps(interval, degree)](ConstValues b, Values x) {
            Vector older(x.size());
            Vector residual(x.size());
            Vector correction(x.size());
            preconditioner.apply(b, x);
            scale(x, steps[0].step);
            for (auto step = steps.begin() + 1; step != steps.end(); ++step) {
              matrix.apply(x, residual);
              add(residual, -1, b);
              preconditioner.apply(residual, correction);
              for (std::size_t i = 0; i < x.size(); ++i)
                older[i] =
                    std::exchange(x[i], step->x_factor * x[i] + step->older_factor * older[i] -
                                            step->step * correction[i]);
            }
          }};
}

} // namespace ethos
