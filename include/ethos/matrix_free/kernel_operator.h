#pragma once

#include <ethos/base/operator.h>
#include <ethos/matrix_free/cell_loop.h>

#include <optional>

namespace ethos {

/// The matrix [F B^T; B 0], applied by the SIMD kernels without assembling it.
class KernelOperator {
public:
  explicit KernelOperator(const Space &space) : space_(space), loop_(space) {}

  /// Tests with all functions, those on the boundary too. Collective, like the others.
  /// With `at_boundary`, only the velocity's rows on the boundary are right.
  void apply(const Linearisation &equations, ConstValues x, Values y,
             bool at_boundary = false) const;
  /// v = B^T p, likewise.
  void apply_gradient(ConstValues p, Values v) const;
  /// v = M u, with the space's quadrature.
  void apply_mass(ConstValues u, Values v) const;
  /// u . M u
  double square_integral(ConstValues u) const;
  /// The streamline term's r - f for the state x, at the points.
  std::array<PointValues, 3> strong_residual(Linearisation equations, ConstValues x) const;
  /// The integrals of div u over each owned cell, and of its square unless that is null.
  void cell_divergences(ConstValues x, Vector &integrals, Vector *squares) const;

private:
  KernelArguments<double> with_pressure(ConstValues pressure) const;
  KernelArguments<double> whole_system(ConstValues x, Values y) const;

  const Space &space_;
  CellLoop<double> loop_;
  mutable std::optional<CellLoop<double>> boundary_loop_; ///< once it is asked for
};

} // namespace ethos
