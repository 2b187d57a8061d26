#include <ethos/base/dense.h>
#include <ethos/base/index.h>
#include <ethos/mesh/simplex_polynomials.h>

#include <cmath>

namespace ethos {

SimplexPolynomials::SimplexPolynomials(CellShape shape, int degree,
                                       const std::function<Vector(const Point &)> &values_at)
    : shape_(shape) {
  std::vector<Point> lattice;
  for (int k = 0; k <= (shape.dim == 3 ? degree : 0); ++k)
    for (int j = 0; j + k <= degree; ++j)
      for (int i = 0; i + j + k <= degree; ++i) {
        powers_.push_back({degree - i - j - k, i, j, k});
        lattice.push_back(1. / std::max(degree, 1) * Point(i, j, k));
      }
  const int n = count_of(lattice);
  Vector inverse;
  for (const Point &point : lattice)
    for (const Powers &powers : powers_)
      inverse.push_back(monomial(powers, point).first);
  invert(inverse, n);
  size_ = count_of(values_at(lattice[0]));
  coefficients_.assign(n, Vector(size_));
  for (int p = 0; p < n; ++p) {
    const Vector values = values_at(lattice[p]);
    for (int m = 0; m < n; ++m)
      add(coefficients_[m], inverse[m * n + p], values);
  }
  // They are whole numbers, and a shape function must vanish exactly on the faces without its node.
  for (Vector &row : coefficients_)
    for (double &coefficient : row)
      if (std::abs(std::remainder(coefficient, 1)) < 1e-8)
        coefficient = std::round(coefficient);
}

std::pair<double, Point> SimplexPolynomials::monomial(const Powers &powers,
                                                      const Point &point) const {
  double value = 1;
  Point gradient;
  for (int v = 0; v <= shape_.dim; ++v) {
    const double coordinate = shape_.vertex_weight(v, point);
    const Point slope = v > 0 ? Point(v == 1, v == 2, v == 3) : Point(-1, -1, 2 - shape_.dim);
    for (int k = 0; k < powers[v]; ++k) {
      gradient = coordinate * gradient + value * slope;
      value *= coordinate;
    }
  }
  return {value, gradient};
}

ShapeTable SimplexPolynomials::tabulate(const std::vector<Point> &points) const {
  ShapeTable table{size_, Vector(points.size() * size_), std::vector<Point>(points.size() * size_)};
  for (std::size_t q = 0; q < points.size(); ++q)
    for (std::size_t m = 0; m < powers_.size(); ++m) {
      const auto [value, gradient] = monomial(powers_[m], points[q]);
      for (int i = 0; i < size_; ++i) {
        table.values[q * size_ + i] += coefficients_[m][i] * value;
        table.gradients[q * size_ + i] += coefficients_[m][i] * gradient;
      }
    }
  return table;
}

} // namespace ethos
