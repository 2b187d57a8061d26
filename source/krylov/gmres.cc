#include <ethos/base/mpi.h>
#include <ethos/base/vector_kernels.h>
#include <ethos/krylov/gmres.h>

#include <algorithm>
#include <cmath>

namespace ethos {

namespace {
void add_all(Values y, const Vector &factors, const std::vector<Vector> &vectors) {
  std::vector<const double *> pointers;
  for (const Vector &vector : vectors)
    pointers.push_back(vector.data());
  add_combination(y.data(), factors.data(), pointers.data(), count_of(factors), y.size());
}

/// Classical Gram-Schmidt: one reduction, and each basis vector read twice.
void orthogonalise(Vector &w, const std::vector<Vector> &basis, Vector &column) {
  constexpr std::size_t block = 4096;
  Vector products(basis.size());
  for (std::size_t first = 0; first < w.size(); first += block)
    for (std::size_t j = 0; j < basis.size(); ++j)
      products[j] -= local_dot(&w[first], &basis[j][first], std::min(block, w.size() - first));
  mpi::sum_each(products);
  add_all(w, products, basis);
  add(column, -1, products);
}

/// The Hessenberg matrix, kept triangular by Givens rotations.
class LeastSquares {
public:
  explicit LeastSquares(double residual) : right_{residual} {}

  double residual() const { return std::abs(right_.back()); }
  /// False if the column adds nothing.
  bool add_column(Vector column, double below) {
    for (std::size_t i = 0; i < cosines_.size(); ++i) {
      const double upper = cosines_[i] * column[i] + sines_[i] * column[i + 1];
      column[i + 1] = cosines_[i] * column[i + 1] - sines_[i] * column[i];
      column[i] = upper;
    }
    const double radius = std::hypot(column.back(), below);
    if (!(radius > 0) || !std::isfinite(radius))
      return false;
    cosines_.push_back(column.back() / radius);
    sines_.push_back(below / radius);
    column.back() = radius;
    columns_.push_back(std::move(column));
    right_.push_back(-sines_.back() * right_.back());
    right_[right_.size() - 2] *= cosines_.back();
    return true;
  }
  Vector solve() const {
    Vector y(right_.begin(), right_.end() - 1);
    for (int j = count_of(y) - 1; j >= 0; --j) {
      y[j] /= columns_[j][j];
      add(Values(y).part(0, j), -y[j], columns_[j]);
    }
    return y;
  }

private:
  std::vector<Vector> columns_;
  Vector cosines_, sines_, right_;
};
} // namespace

IterationResult gmres(const Operator &matrix, const Operator &preconditioner, ConstValues residual,
                      Values x, const StoppingRule &rule, int restart) {
  Vector r(residual.begin(), residual.end());
  Vector correction(x.size());
  double size = norm(r);
  const double reference = rule.reference > 0 ? rule.reference : size;
  const double target = rule.tolerance * reference;
  IterationResult result{size <= target, {size}};

  bool is_called_off = false;
  while (!result.converged && !is_called_off && result.iterations() < rule.maximum_iterations) {
    std::vector<Vector> basis;
    std::vector<Vector> directions;
    LeastSquares problem(size);
    double length = size;
    while (problem.residual() > target && !is_called_off && count_of(basis) < restart &&
           result.iterations() < rule.maximum_iterations) {
      scale(r, 1 / length);
      basis.push_back(std::move(r));
      directions.push_back(preconditioner(basis.back()));
      r = matrix(directions.back());
      Vector column(basis.size());
      orthogonalise(r, basis, column);
      length = norm(r);
      // Orthogonality is lost as the residual falls, or at once if nearly everything cancels.
      if (problem.residual() < 1e-4 * size || length < 1e-3 * std::abs(column.back())) {
        orthogonalise(r, basis, column);
        length = norm(r);
      }
      if (!problem.add_column(column, length))
        break;
      result.history.push_back(problem.residual());
      is_called_off =
          rule.observer &&
          rule.observer(result.iterations(), problem.residual() / reference, problem.residual());
    }
    add_all(correction, problem.solve(), directions);
    if (rule.is_checked_later && problem.residual() <= target) {
      result.converged = true;
      break;
    }
    r = matrix(correction);
    scale(r, -1);
    add(r, 1, residual);
    const double before = std::exchange(size, norm(r));
    result.history.back() = size;
    result.converged = size <= target;
    if (!(size < 0.999 * before))
      break;
  }
  if (std::isfinite(size))
    add(x, 1, correction);
  return result;
}

} // namespace ethos
