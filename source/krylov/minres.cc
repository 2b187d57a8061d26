#include <ethos/base/vector_kernels.h>
#include <ethos/krylov/minres.h>

#include <cmath>
#include <utility>

namespace ethos {

namespace {
/// The recurrence for the search directions w and the iterate x. Its steps wait until there are
/// several, which then share one pass over memory.
class Iterate {
public:
  struct Step {
    Vector z;
    ThreeTermFactors factors;
  };

  Iterate(Values x, std::size_t most_waiting)
      : x_(x), w_(x.size()), older_(x.size()), most_waiting_(most_waiting) {}

  /// Returns a vector that is free for use.
  Vector add(Step step) {
    waiting_.push_back(std::move(step));
    if (waiting_.size() == most_waiting_)
      catch_up();
    if (free_.empty())
      return Vector(x_.size());
    Vector vector = std::move(free_.back());
    free_.pop_back();
    return vector;
  }

  void catch_up() {
    constexpr std::size_t block = 512;
    for (std::size_t first = 0; first < x_.size(); first += block) {
      const std::size_t size = std::min(block, x_.size() - first);
      double *w = &w_[first];
      double *older = &older_[first];
      for (const Step &step : waiting_) {
        three_term_step(&x_[first], older, w, &step.z[first], step.factors, size);
        std::swap(w, older);
      }
    }
    if (waiting_.size() % 2 == 1)
      w_.swap(older_);
    for (Step &step : waiting_)
      free_.push_back(std::move(step.z));
    waiting_.clear();
  }

private:
  Values x_;
  Vector w_, older_;
  std::size_t most_waiting_;
  std::vector<Step> waiting_;
  std::vector<Vector> free_;
};
} // namespace

IterationResult minres(const Operator &matrix, const Operator &preconditioner, Vector residual,
                       Values x, const StoppingRule &rule, InfSupEstimator &estimator,
                       bool observer_reads_x) {
  // v and z are kept without their factor 1/gamma, which saves two passes over memory.
  const std::size_t n = x.size();
  Vector v = std::move(residual);
  Vector z = preconditioner(v);
  Vector v_old(n);
  Vector z_next(n);
  Iterate iterate(x, observer_reads_x ? 1 : 4);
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
    const ThreeTermFactors factors{image_factor / alpha1, -alpha2 / alpha1, -alpha3 / alpha1,
                                   c * eta};
    z.swap(z_next);
    z_next = iterate.add({std::move(z_next), factors});
    eta *= -s;
    gamma_old = std::exchange(gamma, gamma_next);

    estimator.add(delta, gamma);
    result.history.push_back(std::abs(eta));
    const bool is_enough = rule.observer && rule.observer(result.iterations(),
                                                          std::abs(eta) / reference, std::abs(eta));
    result.converged = is_enough || std::abs(eta) <= rule.tolerance * reference;
  }
  iterate.catch_up();
  return result;
}

} // namespace ethos
