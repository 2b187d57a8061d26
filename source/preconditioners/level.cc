#include <ethos/base/vector_kernels.h>
#include <ethos/preconditioners/level.h>

namespace ethos {

Level::Level(const SparseMatrix &matrix, int components, double factor, Smoother smoother)
    : size(std::size_t(matrix.n_rows()) * components) {
  multiply = [compact = std::make_shared<CompactMatrix>(matrix, components, factor)](
                 FloatVector &x, FloatVector &, const ProductPart &take) {
    compact->multiply(x, take);
  };
  if (smoother != Smoother::jacobi) {
    ilu =
        std::make_shared<IncompleteLu>(matrix, components, factor, smoother == Smoother::line_ilu);
    return;
  }
  FloatVector inverse;
  inverse.reserve(size);
  for (const double entry : matrix.diagonal())
    inverse.insert(inverse.end(), components,
                   entry != 0 ? static_cast<float>(1 / (factor * entry)) : 0);
  inverse_diagonal = std::make_shared<FloatVector>(std::move(inverse));
}

void Level::smooth(FloatVector &x, const FloatVector &b, bool from_zero, FloatVector &older,
                   FloatVector &spare) const {
  const float *jacobi = ilu ? nullptr : inverse_diagonal->data();
  for (std::size_t k = 0; k < steps.size(); ++k) {
    const auto step = static_cast<float>(steps[k].step);
    const auto x_factor = static_cast<float>(steps[k].x_factor);
    const auto older_factor = static_cast<float>(from_zero && k == 1 ? 0 : steps[k].older_factor);
    if (ilu || older_factor != 0)
      spare.resize(size + 1);
    if (from_zero && k == 0) {
      for (std::size_t i = 0; i < size; ++i)
        older[i] = step * b[i] * (jacobi != nullptr ? jacobi[i] : 1);
      if (ilu)
        ilu->solve(older);
    } else if (!ilu)
      multiply(x, older_factor == 0 ? older : spare,
               [&](std::size_t first, std::size_t end, const float *product) {
                 chebyshev_update(&older[first], &x[first], &b[first], product, jacobi + first,
                                  x_factor, older_factor, step, end - first);
               });
    else {
      multiply(x, spare, [&](std::size_t first, std::size_t end, const float *product) {
        subtract(&spare[first], &b[first], product, end - first);
      });
      project(spare.data());
      ilu->solve(spare);
      for (std::size_t i = 0; i < size; ++i)
        older[i] =
            x_factor * x[i] + (older_factor != 0 ? older_factor * older[i] : 0) + step * spare[i];
    }
    x.swap(older);
    project(x.data());
  }
}

Spectrum Level::spectrum(int lanczos_steps) const {
  FloatVector work(size + 1);
  FloatVector room(size);
  const Operator matrix(size, [&](ConstValues x, Values y) {
    std::copy(x.begin(), x.end(), work.begin());
    multiply(work, room, [&](std::size_t first, std::size_t end, const float *product) {
      std::copy(product, product + (end - first), &y[first]);
    });
  });
  const Operator preconditioner(size, [&](ConstValues x, Values y) {
    for (std::size_t i = 0; i < size; ++i)
      work[i] = static_cast<float>(x[i]) * (ilu ? 1 : (*inverse_diagonal)[i]);
    project(work.data());
    if (ilu)
      ilu->solve(work);
    project(work.data());
    std::copy_n(work.begin(), size, y.begin());
  });
  return estimate_spectrum(matrix, preconditioner, lanczos_steps);
}

std::vector<ChebyshevStep> smoothing_steps(double largest, int degree) {
  const double upper = 1.1 * largest;
  const double ratio = std::max(2.5 + degree, 0.8 * degree * degree);
  return chebyshev_steps({upper / ratio, upper}, degree);
}

} // namespace ethos
