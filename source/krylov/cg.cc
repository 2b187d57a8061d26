#include <ethos/base/dense.h>
#include <ethos/base/numbering.h>
#include <ethos/krylov/cg.h>

#include <cmath>

namespace ethos {

namespace {
/// Reports each step length and each ratio of successive squared residuals.
IterationResult iterate(const Operator &matrix, const Operator &preconditioner, Vector r, Values x,
                        const StoppingRule &rule, const std::function<bool(ConstValues)> &suffices,
                        const std::function<void(double, double)> &report) {
  Vector p = preconditioner(r);
  Vector image(r.size());
  double square = dot(r, p);
  IterationResult result{square == 0, {std::sqrt(std::abs(square))}};
  while (!result.converged && result.iterations() < rule.maximum_iterations) {
    matrix.apply(p, image);
    const double step = square / dot(p, image);
    if (!(step > 0) || !std::isfinite(step))
      break;
    add(x, step, p);
    add(r, -step, image);
    if (suffices && suffices(r))
      return {true, result.history};
    preconditioner.apply(r, image);
    const double ratio = std::abs(dot(r, image)) / square;
    square *= ratio;
    for (std::size_t i = 0; i < p.size(); ++i)
      p[i] = image[i] + ratio * p[i];
    report(step, ratio);
    result.history.push_back(std::sqrt(square));
    result.converged = result.history.back() <= rule.tolerance * result.history[0];
  }
  return result;
}
} // namespace

IterationResult conjugate_gradients(const Operator &matrix, const Operator &preconditioner,
                                    ConstValues b, Values x, const StoppingRule &rule,
                                    const std::function<bool(ConstValues)> &suffices) {
  set_zero(x);
  return iterate(matrix, preconditioner, {b.begin(), b.end()}, x, rule, suffices,
                 [](double, double) {});
}

Vector random_vector(std::size_t size) {
  Vector values(size);
  const Key first = Numbering(count_of(values)).first();
  for (std::size_t i = 0; i < size; ++i)
    values[i] = static_cast<double>(scramble(first + i) >> 40U) / (1U << 23U) - 1;
  return values;
}

Spectrum estimate_spectrum(const Operator &matrix, const Operator &preconditioner, int steps,
                           const std::function<void(Values)> &prepare) {
  Vector start = random_vector(matrix.rows());
  if (prepare)
    prepare(start);
  Vector diagonal;
  Vector below;
  double carried = 0;
  iterate(matrix, preconditioner, std::move(start), {}, {1e-5, 0, steps, {}}, {},
          [&](double step, double ratio) {
            diagonal.push_back(1 / step + carried);
            below.push_back(std::sqrt(ratio) / step);
            carried = ratio / step;
          });
  if (diagonal.empty())
    return {};
  return {tridiagonal_eigenvalue(diagonal, below, 0),
          tridiagonal_eigenvalue(diagonal, below, count_of(diagonal) - 1)};
}

} // namespace ethos
