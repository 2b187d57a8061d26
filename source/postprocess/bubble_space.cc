#include <ethos/base/index.h>
#include <ethos/postprocess/bubble_space.h>

namespace ethos {

namespace {
struct Monomial {
  Monomial(const std::array<int, 3> &exponents, const Point &x) {
    for (int d = 0; d < 3; ++d)
      for (int k = 0; k < exponents[d]; ++k) {
        gradient = x[d] * gradient;
        gradient[d] += value;
        value *= x[d];
      }
  }
  double value = 1;
  Point gradient;
};
} // namespace

ShapeTable tabulate_bubbles(CellShape shape, int degree, const std::vector<Point> &points) {
  std::vector<std::array<int, 3>> functions;
  for (int k = 0, n = degree + 2; k < power(n, shape.dim); ++k) {
    const std::array<int, 3> e = {k % n, k / n % n, k / n / n};
    if ((shape.simplex ? e[0] + e[1] + e[2] : std::max({e[0], e[1], e[2]})) == degree + 1)
      functions.push_back(e);
  }
  const Element element = Element::lagrange(shape, degree);
  const ShapeTable lagrange = element.tabulate(points);
  ShapeTable table{count_of(functions), {}, {}};
  for (int q = 0; q < count_of(points); ++q)
    for (const auto &exponents : functions) {
      Monomial bubble(exponents, points[q] - shape.centre());
      for (int i = 0; i < element.n_nodes(); ++i) {
        const double nodal = Monomial(exponents, element.nodes()[i] - shape.centre()).value;
        bubble.value -= nodal * lagrange.value(q, i);
        bubble.gradient += -nodal * lagrange.gradient(q, i);
      }
      table.values.push_back(bubble.value);
      table.gradients.push_back(bubble.gradient);
    }
  return table;
}

} // namespace ethos
