#include <ethos/transport/transport.h>

#include "support/cases.h"

#include <gtest/gtest.h>

namespace ethos {

namespace {
TEST(Scalars, TheAssembledMatrixIsWhatTheKernelsApply) {
  for_each_space(
      [](const TestSpace &test) {
        const Space &space = test.space;
        const FlowOperator flow(space, true);
        const auto scheme = continuous_scheme(space, flow.kernels(), test.settings.scalars[0]);
        const Vector state = random_values(space.size(), 1);
        ScalarEquation equation;
        equation.advection = scheme->advection(std::make_shared<Vector>(space.velocity().expand(
                                                   space.velocity_of(state), space.dim())),
                                               true);
        equation.sink = 2;
        Vector c = random_values(scheme->size(), 2);
        scheme->impose(c); // zero on the boundary
        for (const double inertia : {0., 5.}) {
          equation.inertia = inertia;
          const LazyMatrix matrix = scheme->matrix(equation);
          EXPECT_LT(relative_difference(scheme->approximate(equation).matrix(c), matrix.action(c)),
                    1e-11);
          EXPECT_LT(relative_difference(matrix.assemble().as_operator()(c), matrix.action(c)),
                    1e-11);
        }
      },
      {"Scalar c/Diffusivity=0.01", "Scalar c/Values=others: 0"});
}
} // namespace

} // namespace ethos
