#pragma once

#include <ethos/mesh/element.h>

#include <array>
#include <functional>

namespace ethos {

/// Polynomials on a simplex, as forms in its barycentric coordinates. deal.II's own take so long to
/// evaluate that a section through tetrahedra would cost more than a time step.
class SimplexPolynomials {
public:
  /// `values_at` gives those of all at a point.
  SimplexPolynomials(CellShape shape, int degree,
                     const std::function<Vector(const Point &)> &values_at);

  ShapeTable tabulate(const std::vector<Point> &points) const;

private:
  using Powers = std::array<int, 4>; ///< of each vertex's coordinate

  /// A product of the coordinates' powers, and its gradient.
  std::pair<double, Point> monomial(const Powers &powers, const Point &point) const;

  CellShape shape_;
  int size_ = 0;
  std::vector<Powers> powers_;
  std::vector<Vector> coefficients_; ///< of each monomial, in each polynomial
};

} // namespace ethos
