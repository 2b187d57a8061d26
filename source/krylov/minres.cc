#include <ethos/krylov/minres.h>

#include <cmath>
#include <utility>

namespace ethos {

IterationResult minres(const Operator &matrix, const Operator &preconditioner, Vector residual,
                       Values x, const StoppingRule &rule, InfSupEstimator &estimator) {
  // v and z are kept without their factor 1/gamma, which saves two passes over memory.
  const std::size_t n = x.size();
  Vector v = std::move(residual);
  Vector z = preconditioner(v);
  Vector v_old(n);
  Vector z_next(n);
  Vector w(n);
  Vector w_old(n);
  double gamma = std::sqrt(std::abs(dot(z, v)));
  double gamma_old = 1;
  double eta = gamma;
  double s = 0;
  double s_old = 0;
  double c = 1;
  double c_old = 1;

  const double reference = rule.reference > 0 ? rule.reference : gamma;
  IterationResult result{gamma <= rule.tolerance * reference, {gamma}};
  while (!result.converged && result.iterations() < rule.maximum_iterations) {
    matrix.apply(z, z_next);
    const double delta = dot(z_next, z) / (gamma * gamma);
    const double image_factor = 1 / gamma;
    const double v_factor = delta / gamma;
    const double old_factor = gamma / gamma_old;
    for (std::size_t i = 0; i < n; ++i)
      v_old[i] = image_factor * z_next[i] - v_factor * v[i] - old_factor * v_old[i];
    v.swap(v_old);
    preconditioner.apply(v, z_next);
    // Round-off makes this negative once the Krylov space is exhausted.
    const double square = dot(z_next, v);
    if (!(square > -1e-10))
      break;
    const double gamma_next = std::sqrt(std::abs(square));

    const double alpha0 = c * delta - c_old * s * gamma;
    const double alpha1 = std::hypot(alpha0, gamma_next);
    const double alpha2 = s * delta + c_old * c * gamma;
    const double alpha3 = s_old * gamma;
    if (!(alpha1 > 0))
      break;
    c_old = std::exchange(c, alpha0 / alpha1);
    s_old = std::exchange(s, gamma_next / alpha1);
    const double step = c * eta;
    const double inverse = 1 / alpha1;
    for (std::size_t i = 0; i < n; ++i) {
      w_old[i] = inverse * (image_factor * z[i] - alpha3 * w_old[i] - alpha2 * w[i]);
      x[i] += step * w_old[i];
    }
    w.swap(w_old);
    z.swap(z_next);
    eta *= -s;
    gamma_old = std::exchange(gamma, gamma_next);

    estimator.add(delta, gamma);
    result.history.push_back(std::abs(eta));
    const bool is_enough = rule.observer && rule.observer(result.iterations(),
                                                          std::abs(eta) / reference, std::abs(eta));
    result.converged = is_enough || std::abs(eta) <= rule.tolerance * reference;
  }
  return result;
}

} // namespace ethos
