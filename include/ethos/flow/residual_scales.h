#pragma once

#include <ethos/space/space.h>

namespace ethos {

/// The diagonals of the two blocks, viscosity A and M_Q / viscosity. With each residual weighted by
/// its own, neither units nor cell sizes matter, and the norm's square is a power per density.
class ResidualScales {
public:
  /// Collective.
  ResidualScales(const Space &space, double viscosity);

  /// One over the root of each diagonal entry.
  const Vector &weights() const { return weights_; }
  double norm(ConstValues residual) const;
  /// How much the Euclidean norm favours mass over momentum, on a typical cell.
  double euclidean_bias() const;
  /// Takes out the round-off that lies outside the range of B, from each cell by its volume. An
  /// equal share would swamp the smallest cells of a graded mesh.
  void make_consistent(Values residual) const;

private:
  const Space &space_;
  Vector weights_;
};

} // namespace ethos
