#pragma once

#include <ethos/krylov/chebyshev.h>
#include <ethos/multigrid/compact_matrix.h>
#include <ethos/multigrid/smoother.h>

namespace ethos {

/// One level of a cycle: its matrix and its smoother.
template <class T>
struct Level {
  using Entries = std::vector<T>;

  Level() = default;
  /// The matrix times `factor`, smoothed once `steps` are set.
  Level(const SparseMatrix &matrix, int components, double factor);

  /// Improves x, or sets it if `from_zero`. It works in `older`, which is as long as x,
  /// and sizes `spare` if it needs that too.
  void smooth(Entries &x, const Entries &b, bool from_zero, Entries &older, Entries &spare) const;
  /// Sets residual = b - A x.
  void find_residual(Entries &x, const Entries &b, Entries &residual) const;
  /// Of the smoother times the matrix.
  Spectrum spectrum(int lanczos_steps) const;

  std::size_t size = 0;
  /// May sum the product up in `room`. Memory is spared if that is where `take` writes anyway.
  std::function<void(Entries &x, Entries &room, const ProductPart<T> &take)> multiply;
  std::shared_ptr<const Entries> inverse_diagonal; ///< zero where x stays zero
  SharedSmoother<T> smoother;                      ///< if empty, Jacobi's, fused with the product
  std::vector<ChebyshevStep> steps;
  /// Applies constraints that couple the components, if there are any.
  std::function<void(T *)> project = [](T *) {};

  /// Smooths what this level's own smoother cannot: after it on the way down, before it on the way
  /// up.
  std::shared_ptr<const Level> second_stage;

  // To and from the next coarser level.
  std::shared_ptr<const CompactMatrix<T>> restriction, prolongation;
  int coarse_visits = 1;
  /// The matrix times the prolongation. A finest level that has it is smoothed once, on the way up
  /// only, and so needs no product with its own matrix.
  std::shared_ptr<const CompactMatrix<T>> prolonged_product;
};

/// Chebyshev steps for the upper part of a spectrum whose largest Ritz value is given.
std::vector<ChebyshevStep> smoothing_steps(double largest, int degree);

} // namespace ethos
