#pragma once

#include <ethos/base/vector.h>
#include <ethos/mesh/cell_shape.h>

namespace ethos {

/// The polynomial on the reference cell that fits values at the points of a quadrature, by least
/// squares. Its degree is half of the rule's, so on a hypercube it passes through them.
class PointFit {
public:
  PointFit(CellShape shape, int quadrature_degree);

  /// The highest along any straight line.
  int degree() const { return shape_.simplex ? degree_ : shape_.dim * degree_; }
  /// The values of its basis at a point.
  Vector basis(const Point &point) const;
  /// From what a linear functional gives for the basis, its weights for the values.
  Vector weights(ConstValues on_basis) const;

private:
  CellShape shape_;
  int degree_;
  std::vector<std::array<int, 3>> orders_;
  std::vector<Vector> coefficients_; ///< of each basis function, for a unit value at each point
};

} // namespace ethos
