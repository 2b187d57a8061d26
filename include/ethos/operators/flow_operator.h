#pragma once

#include <ethos/matrix_free/cell_loop.h>

namespace ethos {

/// The coefficients of one linear problem.
struct Linearisation {
  double viscosity = 1;
  std::shared_ptr<const Vector> wind; ///< at all local velocity nodes; null for Stokes
  bool newton = false;                ///< with the term u . grad w
};

/// The matrix [F B^T; B 0], applied without assembling it.
class FlowOperator {
public:
  FlowOperator(const Space &space, bool convective)
      : space_(space), convective_(convective), loop_(space, convective) {}

  const Space &space() const { return space_; }
  /// Whether the equations have a wind, which asks for a finer quadrature.
  bool is_convective() const { return convective_; }
  /// The linearisation about the velocity in x.
  Linearisation about(ConstValues x, double viscosity, bool newton = false) const;

  /// Tests with all functions, those on the boundary too.
  void apply_unconstrained(const Linearisation &coefficients, ConstValues x, Values y) const;
  /// The integrals of div u and of its square over each owned cell.
  void cell_divergences(ConstValues x, Vector &integrals, Vector &squares) const;
  /// On vectors with zero boundary values.
  Operator matrix(const Linearisation &coefficients) const;
  /// F alone.
  Operator velocity_block(const Linearisation &coefficients) const;
  /// B^T.
  Operator gradient() const;
  /// B.
  Operator divergence() const;
  /// load - matrix x, for an x that has its boundary values.
  Vector residual(const Linearisation &coefficients, ConstValues load, ConstValues x) const;

private:
  KernelArguments<double> with_pressure(ConstValues pressure) const;
  KernelArguments<double> whole_system(ConstValues x, Values y) const;

  const Space &space_;
  bool convective_;
  CellLoop<double> loop_;
};

} // namespace ethos
