#pragma once

#include <ethos/base/vector.h>

#include <cmath>

namespace ethos {

/// The Gram matrix of nearly orthonormal vectors. Projecting with it does what a second pass of
/// Gram-Schmidt would, with one reduction, and each vector read twice.
class GramMatrix {
public:
  /// Takes this rank's products of each vector with w and with the newest vector, in pairs. Returns
  /// the multiples of the vectors that, added to w, make it orthogonal to them. Collective.
  Vector projection(Vector products);

private:
  std::vector<Vector> rows_; ///< its lower triangle
};

/// The Hessenberg matrix of GMRES, kept triangular by Givens rotations.
class LeastSquares {
public:
  explicit LeastSquares(double residual) : right_{residual} {}

  double residual() const { return std::abs(right_.back()); }
  /// False if the column adds nothing.
  bool add_column(Vector column, double below);
  /// The residual, as multiples of the vectors of the basis.
  Vector residual_shares() const;
  Vector solve() const;

private:
  std::vector<Vector> columns_;
  Vector cosines_, sines_, right_;
};

} // namespace ethos
