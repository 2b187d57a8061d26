#include <ethos/mesh/simplex_polynomials.h>

#include <gtest/gtest.h>

namespace ethos {

TEST(SimplexPolynomials, HaveTheValuesAndGradientsOfAQuartic) {
  const auto quartic = [](const Point &p) { return 0.3 + p[0] * p[0] * p[1] * (1 + p[2]) - p[2]; };
  for (const int dim : {2, 3}) {
    const Point p(0.2, 0.35, dim == 3 ? 0.1 : 0);
    const ShapeTable table = SimplexPolynomials({dim, true}, 4, [&](const Point &point) {
                               return Vector{1, quartic(point)};
                             }).tabulate({p});
    const Point gradient(2 * p[0] * p[1] * (1 + p[2]), p[0] * p[0] * (1 + p[2]),
                         dim == 3 ? p[0] * p[0] * p[1] - 1 : 0);
    EXPECT_NEAR(table.value(0, 0), 1, 1e-14);
    EXPECT_NEAR(table.value(0, 1), quartic(p), 1e-13);
    EXPECT_LT(length(table.gradient(0, 0)), 1e-13);
    EXPECT_LT(length(table.gradient(0, 1) - gradient), 1e-12);
  }
}

} // namespace ethos
