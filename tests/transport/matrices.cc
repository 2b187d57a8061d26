#include <ethos/transport/transport.h>

#include "support/cases.h"

#include <gtest/gtest.h>

namespace ethos {

namespace {
TEST(Scalars, TheMatricesOfBothBackEndsAreWhatTheKernelApplies) {
  for_each_space(
      [](const TestSpace &test) {
        const Space &space = test.space;
        const ScalarDomain domain(space, test.settings.scalars[0]);
        ScalarEquation equation;
        equation.conductivity = 0.01;
        equation.capacity = 3;
        const auto scheme = continuous_scheme(space, domain, equation, BackEnd::matrix_free);
        const auto other = continuous_scheme(space, domain, equation, BackEnd::deal_ii);
        const Vector state = random_values(space.size(), 1);
        equation.advection = scheme->advection(std::make_shared<Vector>(space.velocity().expand(
                                                   space.velocity_of(state), space.components())),
                                               true);
        equation.sink = 2;
        Vector c = random_values(scheme->size(), 2);
        scheme->impose(c); // zero on the boundary
        for (const double inertia : {0., 5.}) {
          equation.inertia = inertia;
          const LazyMatrix matrix = scheme->matrix(equation);
          EXPECT_LT(relative_difference(other->matrix(equation).action(c), matrix.action(c)),
                    1e-11);
          EXPECT_LT(relative_difference(matrix.assemble().as_operator()(c), matrix.action(c)),
                    1e-11);
        }
      },
      {"Linear solver/Back end=deal.II", "Scalar c/Values=others: 0"});
}
} // namespace

} // namespace ethos
