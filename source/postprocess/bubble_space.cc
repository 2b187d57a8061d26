#include <ethos/base/index.h>
#include <ethos/postprocess/bubble_space.h>

namespace ethos {

namespace {
struct Factor {
  double value = 1;
  Point gradient;

  /// Multiplies by a power of a linear function, over the factorial of the exponent.
  void times(double linear, const Point &slope, int exponent) {
    for (int k = 1; k <= exponent; ++k) {
      gradient = (1. / k) * (linear * gradient + value * slope);
      value *= linear / k;
    }
  }
};

Factor bernstein(CellShape shape, int degree, const std::array<int, 3> &exponents, const Point &x) {
  Factor result;
  for (int d = 0; d < shape.dim; ++d) {
    Point axis;
    axis[d] = 1;
    result.times(x[d], axis, exponents[d]);
    if (!shape.simplex)
      result.times(1 - x[d], -1 * axis, degree - exponents[d]);
  }
  if (shape.simplex)
    result.times(shape.vertex_weight(0, x), {-1, -1, shape.dim == 3 ? -1. : 0.},
                 degree - exponents[0] - exponents[1] - exponents[2]);
  return result;
}
} // namespace

ShapeTable tabulate_bubbles(CellShape shape, int degree, const std::vector<Point> &points) {
  std::vector<std::array<int, 3>> functions;
  for (int k = 0, n = degree + 1; k < power(n, shape.dim); ++k) {
    const std::array<int, 3> e = {k % n, k / n % n, k / n / n};
    const bool is_vertex = e[0] % degree == 0 && e[1] % degree == 0 && e[2] % degree == 0;
    if (!is_vertex && (!shape.simplex || e[0] + e[1] + e[2] <= degree))
      functions.push_back(e);
  }
  ShapeTable table{count_of(functions), {}, {}};
  for (const Point &point : points)
    for (const auto &exponents : functions) {
      const Factor function = bernstein(shape, degree, exponents, point);
      table.values.push_back(function.value);
      table.gradients.push_back(function.gradient);
    }
  return table;
}

} // namespace ethos
