#include <ethos/assembled/trilinos.h>
#include <ethos/base/dense.h>
#include <ethos/base/error.h>
#include <ethos/base/text.h>
#include <ethos/base/vector_kernels.h>
#include <ethos/krylov/gmres.h>
#include <ethos/transport/scalar_solver.h>

namespace ethos {

namespace {
/// A new preconditioner costs about as many iterations.
constexpr int rebuilding = 20;
} // namespace

bool ScalarSolver::prepare(const ScalarEquation &equation) {
  const double ratio = equation.inertia / built_inertia_;
  if (equation.past && std::max(ratio, 1 / ratio) < most_coefficient_ratio &&
      wasted_ < rebuilding) {
    matrix_ = scheme_.matrix(equation).action;
    return true;
  }
  approximation_ = {};
  matrix_ = {};
  approximation_ = scheme_.approximate(equation);
  matrix_ = std::exchange(approximation_.matrix, {});
  built_inertia_ = equation.inertia;
  fresh_rate_ = wasted_ = 0;
  return false;
}

double ScalarSolver::norm(ConstValues residual) const {
  return std::sqrt(
      mpi::sum(local_weighted_square(weights().data(), residual.data(), residual.size())));
}

double ScalarSolver::reference(const ScalarEquation &equation, ConstValues c) const {
  Vector flat(c.size(), sum(c) / scheme_.unknowns().numbering().size());
  scheme_.impose(flat);
  return norm(scheme_.residual(equation, flat));
}

void ScalarSolver::count(const IterationResult &result) {
  iterations += result.iterations();
  if (const double decades = std::log10(result.history[0] / result.history.back());
      decades > 0 && std::isfinite(decades)) {
    fresh_rate_ = fresh_rate_ > 0 ? fresh_rate_ : result.iterations() / decades;
    wasted_ += std::max(0., result.iterations() - std::ceil(fresh_rate_ * decades));
  }
}

void ScalarSolver::correct(const Vector &residual, Values c, double reduction,
                           int most_iterations) {
  const Operator weigh = diagonal_operator(weights());
  const StoppingRule rule{reduction, 0, most_iterations,
                          [&](int iteration, double relative, double) {
                            progress_.linear_iteration(iteration, relative);
                            return false;
                          },
                          true};
  count(gmres(weigh * matrix_, inverse() * diagonal_operator(reciprocals(weights())),
              weigh(residual), c, rule, scalar_restart));
}

std::string ScalarSolver::solve(Values c, ConstValues before, double tolerance) {
  const ScalarEquation &equation = scheme_.equation;
  const bool is_old = prepare(equation);
  scheme_.impose(c);
  double change = infinity;
  if (equation.past) {
    Vector unmoved(before.begin(), before.end());
    scheme_.impose(unmoved);
    change = change_bound * norm(scheme_.residual(equation, unmoved));
  }
  const int first = iterations;
  int most = is_old ? std::min(2 * rebuilding, settings_.maximum_iterations)
                    : settings_.maximum_iterations;
  Vector residual;
  const auto test = [&] {
    residual = scheme_.residual(equation, c);
    Verdict verdict;
    verdict.require(norm(residual), tolerance * std::min(reference(equation, c), change),
                    round_off(c), "");
    return verdict;
  };
  const auto improve = [&](double excess) {
    const int left = most - (iterations - first);
    if (left > 0)
      correct(residual, c, std::clamp(0.5 / excess, deepest_pass, 0.5), left);
    return left > 0;
  };
  Verdict verdict = solve_until_passed(test, improve);
  if (is_old && !verdict.passes()) {
    wasted_ = rebuilding;
    prepare(equation);
    most = settings_.maximum_iterations;
    verdict = solve_until_passed(test, improve);
  }
  if (!verdict.passes() && factorise()) {
    most += rebuilding;
    verdict = solve_until_passed(test, improve);
  }
  if (verdict.passes())
    return "";
  return verdict.excess == infinity
             ? "is no longer finite"
             : format("was left with %.1e times the allowed residual after %d iterations",
                      verdict.excess, iterations - first);
}

bool ScalarSolver::factorise() {
  try {
    approximation_.inverse = direct_inverse(scheme_.matrix(scheme_.equation).assemble());
    return true;
  } catch (const SystemError &) { // it is singular, or does not fit
    return false;
  }
}

void ScalarSolver::balance(Values c) const {
  const std::vector<Vector> parts = scheme_.parts();
  const int n = count_of(parts);
  const auto sums = [&](const Vector &values) {
    Vector totals;
    for (const Vector &part : parts)
      totals.push_back(local_dot(part.data(), values.data(), part.size()));
    mpi::sum_each(totals);
    return totals;
  };
  const Vector lacking = sums(scheme_.residual(scheme_.equation, c));
  const Operator matrix = scheme_.matrix(scheme_.equation).action;
  Vector effects; // of each part's constant in turn
  for (const Vector &part : parts)
    for (const double total : sums(matrix(part)))
      effects.push_back(total);
  if (n == 0 || !invert(effects, n))
    return;
  Vector change(c.size());
  for (int k = 0; k < n * n; ++k)
    add(change, lacking[k / n] * effects[k], parts[k % n]);
  // Where next to nothing holds the level, a constant would be an error of its own.
  constexpr double most_shift = 1e-6;
  if (std::isfinite(sum(change)) && max_norm(change) <= most_shift * max_norm(c))
    add(c, 1, change);
}

} // namespace ethos
