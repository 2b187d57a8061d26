#include <ethos/base/dense.h>
#include <ethos/base/index.h>
#include <ethos/space/point_fit.h>

namespace ethos {

PointFit::PointFit(CellShape shape, int quadrature_degree)
    : shape_(shape), degree_(quadrature_degree / 2) {
  const int width = degree_ + 1;
  for (int k = 0; k < power(width, shape.dim); ++k)
    if (const std::array orders{k % width, k / width % width, k / width / width};
        !shape.simplex || orders[0] + orders[1] + orders[2] <= degree_)
      orders_.push_back(orders);
  const Quadrature rule = cell_quadrature(shape, quadrature_degree);
  const std::size_t n = orders_.size();
  std::vector<Vector> weighted(n);
  Vector products(n * n);
  for (int q = 0; q < rule.size(); ++q) {
    const Vector values = basis(rule.points[q]);
    for (std::size_t i = 0; i < n; ++i)
      add(Values(products).part(i * n, n), weighted[i].emplace_back(rule.weights[q] * values[i]),
          values);
  }
  invert(products, count_of(orders_));
  coefficients_.assign(n, Vector(rule.size()));
  for (std::size_t k = 0; k < n * n; ++k)
    add(coefficients_[k / n], products[k], weighted[k % n]);
}

Vector PointFit::basis(const Point &point) const {
  // Bonnet's recurrence for Legendre's polynomials, which also serves outside the cell.
  const Point x = (shape_.simplex ? shape_.dim + 1 : 2) * (point - shape_.centre());
  std::vector<Point> legendre = {{1, 1, 1}, x};
  legendre.resize(std::max(2, degree_ + 1));
  for (int k = 1; k < degree_; ++k)
    for (int d = 0; d < 3; ++d)
      legendre[k + 1][d] = ((2 * k + 1) * x[d] * legendre[k][d] - k * legendre[k - 1][d]) / (k + 1);
  Vector values;
  values.reserve(orders_.size());
  for (const auto &[i, j, k] : orders_)
    values.push_back(legendre[i][0] * legendre[j][1] * legendre[k][2]);
  return values;
}

Vector PointFit::weights(ConstValues on_basis) const {
  Vector result(coefficients_[0].size());
  for (std::size_t i = 0; i < coefficients_.size(); ++i)
    add(result, on_basis[i], coefficients_[i]);
  return result;
}

} // namespace ethos
