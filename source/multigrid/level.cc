#include <ethos/base/vector_kernels.h>
#include <ethos/multigrid/level.h>

#include <algorithm>
#include <cmath>

namespace ethos {

template <class T>
Level<T>::Level(const SparseMatrix &matrix, int components, double factor)
    : size(std::size_t(matrix.n_rows()) * components) {
  multiply = [compact = std::make_shared<CompactMatrix<T>>(matrix, components, factor)](
                 Entries &x, Entries &, const ProductPart<T> &take) { compact->multiply(x, take); };
  Entries inverse;
  inverse.reserve(size);
  for (const double entry : matrix.diagonal())
    inverse.insert(inverse.end(), components,
                   entry != 0 ? static_cast<T>(1 / (factor * entry)) : 0);
  inverse_diagonal = std::make_shared<Entries>(std::move(inverse));
}

template <class T>
void Level<T>::find_residual(Entries &x, const Entries &b, Entries &residual) const {
  multiply(x, residual, [&](std::size_t first, std::size_t end, const T *product) {
    subtract(&residual[first], &b[first], product, end - first);
  });
  project(residual.data());
}

template <class T>
void Level<T>::smooth(Entries &x, const Entries &b, bool from_zero, Entries &older,
                      Entries &spare) const {
  const T *jacobi = smoother ? nullptr : inverse_diagonal->data();
  for (std::size_t k = 0; k < steps.size(); ++k) {
    const auto step = static_cast<T>(steps[k].step);
    const auto x_factor = static_cast<T>(steps[k].x_factor);
    const auto older_factor = static_cast<T>(from_zero && k == 1 ? 0 : steps[k].older_factor);
    if (smoother || older_factor != 0)
      spare.resize(size + 1);
    if (from_zero && k == 0) {
      for (std::size_t i = 0; i < size; ++i)
        older[i] = step * b[i] * (jacobi != nullptr ? jacobi[i] : 1);
      if (smoother)
        smoother->apply(older);
    } else if (!smoother)
      multiply(x, older_factor == 0 ? older : spare,
               [&](std::size_t first, std::size_t end, const T *product) {
                 chebyshev_update(&older[first], &x[first], &b[first], product, jacobi + first,
                                  x_factor, older_factor, step, end - first);
               });
    else {
      find_residual(x, b, spare);
      smoother->apply(spare);
      for (std::size_t i = 0; i < size; ++i)
        older[i] =
            x_factor * x[i] + (older_factor != 0 ? older_factor * older[i] : 0) + step * spare[i];
    }
    x.swap(older);
    project(x.data());
  }
}

template <class T>
Spectrum Level<T>::spectrum(int lanczos_steps) const {
  Entries work(size + 1);
  Entries room(size);
  const Operator matrix(size, [&](ConstValues x, Values y) {
    std::copy(x.begin(), x.end(), work.begin());
    multiply(work, room, [&](std::size_t first, std::size_t end, const T *product) {
      std::copy(product, product + (end - first), &y[first]);
    });
  });
  const Operator preconditioner(size, [&](ConstValues x, Values y) {
    for (std::size_t i = 0; i < size; ++i)
      work[i] = static_cast<T>(x[i]) * (smoother ? 1 : (*inverse_diagonal)[i]);
    project(work.data());
    if (smoother)
      smoother->apply(work);
    project(work.data());
    std::copy_n(work.begin(), size, y.begin());
  });
  // Each node starts with the same energy, or the stiffest would stay unseen on a graded mesh.
  return estimate_spectrum(matrix, preconditioner, lanczos_steps, [&](Values start) {
    for (std::size_t i = 0; i < size; ++i)
      start[i] = (*inverse_diagonal)[i] > 0 ? start[i] / std::sqrt((*inverse_diagonal)[i]) : 0;
  });
}

template struct Level<float>;
template struct Level<double>;

std::vector<ChebyshevStep> smoothing_steps(double largest, int degree) {
  const double upper = 1.1 * largest;
  const double ratio = std::max(2.5 + degree, 0.8 * degree * degree);
  return chebyshev_steps({upper / ratio, upper}, degree);
}

} // namespace ethos
