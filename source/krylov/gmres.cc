#include <ethos/krylov/arnoldi.h>
#include <ethos/krylov/gmres.h>
#include <ethos/krylov/stored_vectors.h>

#include <algorithm>
#include <cmath>

namespace ethos {

namespace {
/// A vector of the basis may be rounded once the residual has less than this factor to fall.
constexpr double single_reach = 3e5;
/// Rounding does not pay for the first few.
constexpr int fewest_exact = 3;

struct Basis {
  StoredVectors vectors;
  GramMatrix gram;

  /// Takes the basis out of w, and adds the coefficients to the column.
  void orthogonalise(Vector &w, const Vector &newest, Vector &column) {
    const Vector shares = gram.projection(vectors.local_products(w, newest));
    vectors.add_to(w, shares);
    add(column, -1, shares);
  }
};
} // namespace

IterationResult gmres(const Operator &matrix, const Operator &preconditioner, ConstValues residual,
                      Values x, const StoppingRule &rule, int restart, double restart_below) {
  Vector r(residual.begin(), residual.end());
  Vector correction;
  double size = norm(r);
  const double reference = rule.reference > 0 ? rule.reference : size;
  const double target = rule.tolerance * reference;
  IterationResult result{size <= target, {size}};

  bool is_called_off = false;
  while (!result.converged && !is_called_off && result.iterations() < rule.maximum_iterations) {
    Basis basis;
    StoredVectors directions;
    Vector direction;
    Vector image;
    LeastSquares problem(size);
    double length = size;
    // A last stretch of less than a decade is not worth a restart.
    const double goal = restart_below * size > 10 * target ? restart_below * size : target;
    while (problem.residual() > goal && !is_called_off && directions.size() < restart &&
           result.iterations() < rule.maximum_iterations) {
      const bool may_round = rule.may_round && directions.size() >= fewest_exact;
      const Vector &newest =
          basis.vectors.push(r, 1 / length, may_round && problem.residual() < single_reach * goal);
      direction.resize(x.size());
      image.resize(x.size());
      preconditioner.apply(newest, direction);
      matrix.apply(directions.push(direction, 1, may_round), image);
      Vector column(directions.size());
      basis.orthogonalise(image, newest, column);
      length = norm(image);
      if (length < 1e-3 * std::abs(column.back())) { // nearly everything has cancelled
        basis.orthogonalise(image, newest, column);
        length = norm(image);
      }
      r.swap(image);
      if (!problem.add_column(column, length))
        break;
      result.history.push_back(problem.residual());
      is_called_off =
          rule.observer &&
          rule.observer(result.iterations(), problem.residual() / reference, problem.residual());
    }
    result.converged = rule.is_checked_later && problem.residual() <= target;
    if (result.converged && rule.rest != nullptr) {
      Vector shares = problem.residual_shares();
      scale(r, length > 0 ? shares.back() / length : 0);
      shares.resize(basis.vectors.size());
      basis.vectors.add_to(r, shares);
      rule.rest->swap(r);
    }
    if (result.converged && correction.empty()) {
      directions.add_to(x, problem.solve());
      return result;
    }
    correction.resize(x.size());
    directions.add_to(correction, problem.solve());
    if (result.converged)
      break;
    r = matrix(correction);
    scale(r, -1);
    add(r, 1, residual);
    const double before = std::exchange(size, norm(r));
    result.history.back() = size;
    result.converged = size <= target;
    if (result.converged && rule.rest != nullptr)
      rule.rest->swap(r);
    if (!(size < 0.999 * before))
      break;
  }
  if (std::isfinite(size) && !correction.empty())
    add(x, 1, correction);
  return result;
}

} // namespace ethos
