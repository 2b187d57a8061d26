#include <ethos/base/mpi.h>
#include <ethos/nonlinear/steady_flow.h>

#include "support/cases.h"

#include <gtest/gtest.h>

namespace ethos {

namespace {
/// Convection alone, applied to the velocity of x.
Vector convected(const Space &space, ConstValues wind, Vector x) {
  Linearisation equations{0, std::make_shared<Vector>(space.velocity().expand(
                                 space.velocity_of(wind), space.components()))};
  equations.is_conservative = true;
  set_zero(space.pressure(x));
  Vector image = FlowOperator(space, true).unconstrained(equations)(x);
  image.resize(space.velocity_size());
  return image;
}

TEST(Convection, MakesNoEnergy) {
  for_each_space([](const TestSpace &test) {
    if (!test.space.frame().enclosed)
      return;
    const Vector x = test.random_vector(1);
    const Vector image = convected(test.space, test.random_vector(2), x);
    EXPECT_LT(std::abs(dot(image, x)), 1e-14 * norm(image) * norm(x));
  });
}

TEST(Convection, MakesNoMomentumAlongAPeriod) {
  for (const std::string dimension : {"2", "3"})
    for (const std::string cells : {"hypercube", "simplex"}) {
      const TestSpace test({"Dimension=" + dimension, "Mesh/Cell type=" + cells,
                            "Boundary left/Type=periodic", "Boundary left/Partner=right",
                            "Linear solver/Tolerance=1e-12", "Flow/Drag=1",
                            "Flow/Body force=50 * sin(3 * y + z); 50 * cos(pi * x + y)" +
                                std::string(dimension == "3" ? "; y" : "")},
                           {true, cells == "hypercube"});
      const Space &space = test.space;
      Problem problem(space, test.settings);
      Progress silence;
      const Vector image =
          convected(space, solve_flow(problem, {}, silence).x, test.random_vector(1));
      double total = 0;
      for (std::size_t i = 0; i < image.size(); i += space.dim())
        total += image[i];
      EXPECT_LT(std::abs(mpi::sum(total)), 1e-10 * norm(image)) << dimension << cells;
    }
}

TEST(Flow, AForceThatAPressureBalancesMovesNothing) {
  for_each_space(
      [](const TestSpace &test) {
        const Space &space = test.space;
        if (space.mesh().is_curved())
          return;
        Settings settings = test.settings;
        settings.flow.body_force =
            Expression(space.dim() == 2 ? "0; 1e4 * (y - 3)" : "0; 1e4 * (y + z); 1e4 * y",
                       space.dim(), space.dim(), {}, "force");
        Progress silence;
        Problem plain(space, test.settings);
        Problem forced(space, settings);
        Vector expected = solve_flow(plain, {}, silence).x;
        expected.resize(space.velocity_size());
        EXPECT_LT(
            relative_difference(expected, space.velocity_of(solve_flow(forced, {}, silence).x)),
            1e-7);
      },
      {"Flow/Equations=Navier-Stokes", "Flow/Stabilisation=all", "Nonlinear solver/Tolerance=1e-11",
       "Linear solver/Tolerance=1e-11"});
}
} // namespace

} // namespace ethos
