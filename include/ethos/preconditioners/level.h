#pragma once

#include <ethos/krylov/chebyshev.h>
#include <ethos/operators/compact_matrix.h>

namespace ethos {

enum class Smoother { jacobi, ilu, line_ilu };

/// One level of a single-precision cycle: its matrix and its smoother.
struct Level {
  Level() = default;
  /// The matrix times `factor`, smoothed once `steps` are set.
  Level(const SparseMatrix &matrix, int components, double factor, Smoother smoother);

  /// Improves x, or sets it if `from_zero`. It works in `older`, which is as long as x,
  /// and sizes `spare` if it needs that too.
  void smooth(FloatVector &x, const FloatVector &b, bool from_zero, FloatVector &older,
              FloatVector &spare) const;
  /// Of the smoother's preconditioner times the matrix.
  Spectrum spectrum(int lanczos_steps) const;

  std::size_t size = 0;
  /// May sum the product up in `room`. Memory is spared if that is where `take` writes anyway.
  std::function<void(FloatVector &x, FloatVector &room, const ProductPart &take)> multiply;
  std::shared_ptr<const FloatVector> inverse_diagonal; ///< zero where x stays zero
  std::shared_ptr<const IncompleteLu> ilu;
  std::vector<ChebyshevStep> steps;
  /// Applies constraints that couple the components, if there are any.
  std::function<void(float *)> project = [](float *) {};

  // To and from the next coarser level.
  std::shared_ptr<const CompactMatrix> restriction, prolongation;
  int coarse_visits = 1;
};

/// Chebyshev steps for the upper part of a spectrum whose largest Ritz value is given.
std::vector<ChebyshevStep> smoothing_steps(double largest, int degree);

} // namespace ethos
