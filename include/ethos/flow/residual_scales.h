#pragma once

#include <ethos/matrix_free/kernel_operator.h>

namespace ethos {

/// The diagonals of the two blocks, viscosity A and M_Q / viscosity. With each residual weighted by
/// its own, neither units nor cell sizes matter, and the norm's square is a power per density.
class ResidualScales {
public:
  /// Collective.
  ResidualScales(const Space &space, const Linearisation &equations);

  /// Takes the viscosity of other steady equations, unless it is much the same. Collective.
  void follow(Linearisation equations);

  /// One over the root of each diagonal entry.
  const Vector &weights() const { return weights_; }
  /// As in cell_viscosities(), but not relative.
  double viscosity(int cell) const {
    return medium_viscosity_ * (viscosities_.empty() ? 1 : viscosities_[cell]);
  }
  /// u^T F u for the symmetric terms of the equations. Collective.
  double power(const KernelOperator &kernels, ConstValues x) const;
  double norm(ConstValues residual) const;
  /// How much the Euclidean norm favours mass over momentum, on a typical cell.
  double euclidean_bias() const;
  /// Takes out the round-off that lies outside the range of B, from each cell by its volume. An
  /// equal share would swamp the smallest cells of a graded mesh.
  void make_consistent(Values residual) const;

private:
  const Space *space_;
  double medium_viscosity_;
  Linearisation medium_;
  Vector viscosities_, weights_;
  Vector volume_shares_; ///< of each pressure, in its part of the frame and its channel
};

} // namespace ethos
