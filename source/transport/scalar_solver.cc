#include <ethos/base/sparse_algebra.h>
#include <ethos/base/text.h>
#include <ethos/base/vector_kernels.h>
#include <ethos/krylov/gmres.h>
#include <ethos/transport/scalar_solver.h>

#include <limits>
#include <utility>

namespace ethos {

namespace {
constexpr double noise = 10 * std::numeric_limits<double>::epsilon();
constexpr double wide_margin = 1000;
/// As for the flow: a very short step must still tell the rate of change.
constexpr double change_bound = 100;
/// A new preconditioner costs about as many iterations.
constexpr double rebuilding = 20;
constexpr int most_with_old = 40;
constexpr double most_ratio = 1.5;
constexpr int restart = 100;
} // namespace

void ScalarSolver::prepare(double inertia) {
  approximation_ = {};
  matrix_ = {};
  approximation_ = scheme_.approximate(inertia);
  matrix_ = std::exchange(approximation_.matrix, {});
  built_inertia_ = inertia;
  fresh_rate_ = wasted_ = 0;
}

bool ScalarSolver::keep_or_prepare() {
  const double ratio = scheme_.inertia / built_inertia_;
  const bool keeps = ratio < most_ratio && ratio > 1 / most_ratio && wasted_ < rebuilding;
  if (keeps)
    matrix_ = scheme_.matrix(scheme_.inertia);
  else
    prepare(scheme_.inertia);
  return keeps;
}

double ScalarSolver::norm(ConstValues residual) const {
  return std::sqrt(
      mpi::sum(local_weighted_square(weights().data(), residual.data(), residual.size())));
}

double ScalarSolver::reference(ConstValues c) const {
  Vector flat(c.size(), sum(c) / scheme_.unknowns().numbering().size());
  scheme_.impose(flat);
  return norm(scheme_.residual(flat));
}

double ScalarSolver::round_off(ConstValues c) const {
  return noise * ethos::norm(c);
}

void ScalarSolver::correct(Vector residual, Values c, double reduction, int most_iterations) {
  const Operator weigh = diagonal_operator(weights());
  StoppingRule rule{reduction, 0, most_iterations,
                    [&](int iteration, double relative, double) {
                      progress_.linear_iteration(iteration, relative);
                      return false;
                    },
                    true};
  const IterationResult result =
      gmres(weigh * matrix_, approximation_.inverse * diagonal_operator(reciprocals(weights())),
            weigh(residual), c, rule, restart);
  iterations += result.iterations();
  if (const double decades = std::log10(result.history[0] / result.history.back());
      decades > 0 && std::isfinite(decades)) {
    fresh_rate_ = fresh_rate_ > 0 ? fresh_rate_ : result.iterations() / decades;
    wasted_ += std::max(0., result.iterations() - std::ceil(fresh_rate_ * decades));
  }
}

std::string ScalarSolver::solve(Values c, ConstValues before, double tolerance) {
  bool is_old = keep_or_prepare();
  scheme_.impose(c);
  double change = infinity;
  if (scheme_.inertia > 0) {
    Vector unmoved(before.begin(), before.end());
    scheme_.impose(unmoved);
    change = change_bound * norm(scheme_.residual(unmoved));
  }
  const int first = iterations;
  for (double last_size = infinity;;) {
    Vector residual = scheme_.residual(c);
    const double size = norm(residual);
    if (!std::isfinite(size))
      return "is no longer finite";
    const double allowed = std::max(tolerance * std::min(reference(c), change), round_off(c));
    const bool has_stalled = !(size < 0.9 * last_size);
    if (size <= allowed || (has_stalled && size <= wide_margin * round_off(c)))
      return "";
    if (is_old && (has_stalled || iterations - first >= most_with_old)) {
      prepare(scheme_.inertia);
      is_old = false;
      last_size = infinity;
      continue;
    }
    if (has_stalled || iterations - first >= settings_.maximum_iterations)
      return format("was left with %.1e times the allowed residual after %d iterations",
                    size / allowed, iterations - first);
    correct(std::move(residual), c, std::clamp(0.5 * allowed / size, 1e-10, 0.5),
            std::min(is_old ? most_with_old : settings_.maximum_iterations,
                     settings_.maximum_iterations - (iterations - first)));
    last_size = size;
  }
}

void ScalarSolver::balance(Values c) const {
  Vector free(c.size(), 1);
  Vector fixed(c.size());
  scheme_.impose(free);
  scheme_.impose(fixed);
  add(free, -1, fixed);
  // Where next to nothing holds the level, the constant would be an error of its own.
  constexpr double most_shift = 1e-6;
  const double shift = sum(scheme_.residual(c)) / sum(scheme_.matrix(scheme_.inertia)(free));
  if (std::abs(shift) <= most_shift * max_norm(c))
    add(c, shift, free);
}

} // namespace ethos
