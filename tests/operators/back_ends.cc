#include <ethos/assembled/component_terms.h>
#include <ethos/assembled/constrained.h>
#include <ethos/assembled/diffusion.h>
#include <ethos/assembled/mass.h>
#include <ethos/assembled/system_blocks.h>
#include <ethos/assembled/turning.h>
#include <ethos/assembled/upwinding.h>
#include <ethos/base/mpi.h>
#include <ethos/base/simd.h>
#include <ethos/base/sparse_algebra.h>
#include <ethos/flow/problem.h>
#include <ethos/matrix_free/single_operator.h>

#include "support/cases.h"

#include <gtest/gtest.h>

namespace ethos {

namespace {
void for_each_instruction_set(const std::function<void()> &test) {
  for (const std::string &name : instruction_sets()) {
    SCOPED_TRACE(name);
    use_instruction_set(name);
    test();
  }
  use_instruction_set(instruction_sets()[0]);
}

Linearisation newtons_equations(const TestSpace &test) {
  Settings settings = test.settings;
  settings.flow.viscosity = 0.3;
  return Problem(test.space, settings).about(random_values(test.space.size(), 2), true);
}

TEST(BackEnds, MatrixFreeEqualsAssembled) {
  for_each_space(
      [](const TestSpace &test) {
        const Space &space = test.space;
        const Vector x = test.random_vector(1);
        for (const bool convective : {false, true}) {
          const Linearisation coefficients =
              convective ? newtons_equations(test) : Linearisation{0.3, nullptr};
          const SparseMatrix b = divergence_matrix(space);
          const Vector expected =
              from_blocks(
                  {{FlowOperator(space, convective).velocity_matrix(coefficients), transpose(b)},
                   {b, {}}})
                  .as_operator()(x);
          for_each_instruction_set([&] {
            EXPECT_LT(relative_difference(FlowOperator(space, convective).matrix(coefficients)(x),
                                          expected),
                      1e-12);
          });
        }
      },
      {"Flow/Equations=Navier-Stokes"});
}

TEST(BackEnds, DealIIAssemblesWhatTheKernelsApply) {
  for_each_space(
      [](const TestSpace &test) {
        const Space &space = test.space;
        const Linearisation equations = newtons_equations(test);
        const FlowOperator assembled(space, true, deal_ii_back_end(space, test.settings));
        const Vector x = random_values(space.size(), 1);
        const Vector expected = assembled.unconstrained(equations)(x);
        for_each_instruction_set([&] {
          EXPECT_LT(
              relative_difference(FlowOperator(space, true).unconstrained(equations)(x), expected),
              1e-11);
        });
        const Vector free = test.random_vector(3);
        const ConstValues u = space.velocity_of(free);
        const FlowOperator kernels(space, true);
        EXPECT_LT(relative_difference(assembled.velocity_matrix(equations).as_operator()(u),
                                      kernels.velocity_block(equations)(u)),
                  1e-11);
        EXPECT_LT(relative_difference(assembled.divergence()(u), kernels.divergence()(u)), 1e-11);
      },
      {"Linear solver/Back end=deal.II", "Flow/Equations=Navier-Stokes", "Flow/Drag=3 + x * y",
       "Flow/Stabilisation=all"});
}

void expect_derivative(const TestSpace &test) {
  Settings settings = test.settings;
  const int dim = settings.dim;
  settings.flow.body_force = Expression(dim == 2 ? "y; x*x" : "y; x*x; x", dim, dim, {}, "force");
  const Problem problem(test.space, settings);
  const Vector x = random_values(test.space.size(), 1);
  const Vector direction = test.random_vector(2);
  const auto residual = [&](double step) {
    Vector moved = x;
    add(moved, step, direction);
    return problem.flow.residual(problem.about(moved), {}, moved);
  };
  Vector slope = residual(-1e-6);
  add(slope, -1, residual(1e-6));
  scale(slope, 0.5e6);
  EXPECT_LT(relative_difference(slope, problem.flow.matrix(problem.about(x, true))(direction)),
            1e-7);
}

TEST(Terms, NewtonsMatrixIsTheDerivativeOfTheResidual) {
  for_each_space(expect_derivative, {"Flow/Equations=Navier-Stokes", "Flow/Viscosity=0.1",
                                     "Flow/Drag=3 + x * y", "Flow/Stabilisation=all"});
  for_each_space(expect_derivative, {"Flow/Equations=Navier-Stokes", "Flow/Viscosity=0.003"});
  for (const std::string equations : {"Stokes", "Oseen", "Navier-Stokes"})
    for (const std::string stress : {"gradient", "symmetric"})
      expect_derivative(TestSpace({"Flow/Equations=" + equations, "Flow/Wind=y; -x",
                                   "Flow/Stress=" + stress, "Boundary right/Type=outflow",
                                   "Flow/Viscosity=(2 + x) / (1 + shear_rate^2)^0.2"},
                                  {true, true}));
}

TEST(Terms, TheCoriolisForceDoesNoWork) {
  for_each_space([](const TestSpace &test) {
    const Space &space = test.space;
    Linearisation equations{0};
    equations.rotation = space.body_dim() == 2 ? Point(0, 0, 3) : Point(1, 2, 3);
    const Vector u = random_values(space.velocity_size(), 1);
    Vector x = u;
    x.resize(space.size());
    Vector force = FlowOperator(space, false).unconstrained(equations)(x);
    force.resize(u.size());
    EXPECT_LT(std::abs(dot(u, force)), 1e-12 * norm(u) * norm(force));
    EXPECT_LT(relative_difference(
                  turning_matrix(space, space.velocity(), equations).as_operator()(u), force),
              1e-12);
  });
}

TEST(BackEnds, SinglePrecisionKernelEqualsAssembled) {
  for_each_space([](const TestSpace &test) {
    const Space &space = test.space;
    const Vector u = random_values(space.velocity_size(), 1);
    const std::vector<float> single(u.begin(), u.end());
    for (const bool convective : {false, true}) {
      const Vector wind =
          convective ? space.velocity().expand(random_values(u.size(), 2), space.components())
                     : Vector();
      const std::vector<float> single_wind(wind.begin(), wind.end());
      const Vector expected =
          velocity_block_matrix(space, {1, convective ? std::make_shared<Vector>(wind) : nullptr})
              .as_operator()(u);
      for_each_instruction_set([&] {
        std::vector<float> product(u.size(), NAN);
        Vector finished(u.size(), NAN);
        KernelArguments<float> arguments;
        arguments.u.owned = single.data();
        arguments.v.owned = product.data();
        arguments.wind.owned = convective ? single_wind.data() : nullptr;
        CellLoop<float>(space).run(arguments, [&](std::size_t first, std::size_t end) {
          std::copy(&product[first], product.data() + end, &finished[first]);
        });
        EXPECT_LT(relative_difference(finished, expected), 3e-6);
      });
    }
  });
}

void expect_single_as_double(const TestSpace &test) {
  const Space &space = test.space;
  const Problem problem(space, test.settings);
  const Linearisation equations =
      problem.flow.is_convective() ? newtons_equations(test) : Linearisation{0.3, nullptr};
  const std::size_t n = space.velocity_size();
  const double length = SingleOperator::length_unit(space);
  const double area = std::pow(length, space.body_dim() - 1);
  const double stress = equations.viscosity / length; // of a unit velocity
  const Vector x = random_values(space.size(), 1);
  Vector expected(x.size());
  problem.flow.kernels().apply(equations, x, expected);
  std::vector<float> single(x.size() + 3);
  for (std::size_t i = 0; i < x.size(); ++i)
    single[i] = static_cast<float>(i < n ? x[i] : x[i] / stress);
  for_each_instruction_set([&] {
    std::vector<float> image(single.size());
    SingleOperator(space, SingleOperator::loop_for(space), equations)
        .apply(single.data(), image.data(), {});
    Vector found(x.size());
    for (std::size_t i = 0; i < x.size(); ++i)
      found[i] = image[i] * area * (i < n ? stress : 1);
    for (const auto &[first, size] : {std::pair(std::size_t(0), n), std::pair(n, x.size() - n)}) {
      const ConstValues part = ConstValues(found).part(first, size);
      EXPECT_LT(relative_difference(Vector(part.begin(), part.end()),
                                    ConstValues(expected).part(first, size)),
                1e-5);
    }
  });
}

TEST(BackEnds, TheWholeMatrixIsTheSameInSinglePrecision) {
  for_each_space(expect_single_as_double);
  for_each_space(expect_single_as_double, {"Flow/Equations=Navier-Stokes"});
  for_each_space(expect_single_as_double, {"Flow/Equations=Navier-Stokes", "Flow/Drag=3 + x * y",
                                           "Flow/Stabilisation=streamline, grad-div"});
}

TEST(BackEnds, TheSmoothersLaplacianIsCloseToTheTrueOneAndHasItsDiagonal) {
  for (const std::string dimension : {"Dimension=2", "Dimension=3"}) {
    const TestSpace test({dimension, "Mesh/Subdivisions=5"}, {true, false});
    const Space &space = test.space;
    const CellLoop<float> loop(space, 1, true);
    const auto apply = [&](const Vector &u) {
      const std::vector<float> single(u.begin(), u.end());
      std::vector<float> product(u.size());
      KernelArguments<float> arguments;
      arguments.u.owned = single.data();
      arguments.v.owned = product.data();
      loop.run(arguments);
      return Vector(product.begin(), product.end());
    };
    const Vector u = random_values(space.velocity_size(), 1);
    const Vector exact = laplace_matrix(space.velocity()).as_operator(space.dim())(u);
    EXPECT_NEAR(dot(u, apply(u)) / dot(u, exact), 1, 0.05);
    EXPECT_GT(relative_difference(apply(u), exact), 1e-3);

    const Vector diagonal = laplace_diagonal(space.velocity(), true);
    for (std::size_t node = 0; node < 10; ++node) {
      Vector unit(u.size());
      unit[node * space.dim()] = mpi::is_root() ? 1 : 0;
      EXPECT_NEAR(dot(unit, apply(unit)), mpi::sum(mpi::is_root() ? diagonal[node] : 0), 1e-5);
    }
  }
}

TEST(Frame, HasTheNullVectorsOfThePaper) {
  for_each_space([](const TestSpace &test) {
    const PressureFrame &frame = test.space.frame();
    const FlowOperator flow(test.space, false);
    const double typical = norm(flow.gradient()(random_values(frame.size(), 1)));
    Vector constant(frame.size());
    std::fill_n(constant.begin(), frame.n_continuous, 1);
    EXPECT_EQ(norm(flow.gradient()(constant)) < 1e-12 * typical, frame.enclosed);
    if (!frame.enriched)
      return;
    Vector k = constant;
    std::fill(k.begin() + static_cast<std::ptrdiff_t>(frame.n_continuous), k.end(), -1);
    const Operator mass = frame_mass_matrix(test.space).as_operator();
    EXPECT_LT(norm(flow.gradient()(k)), 1e-12 * typical);
    EXPECT_LT(norm(mass(k)), 1e-13 * norm(mass(constant)));
    frame.remove_null_vectors(k);
    EXPECT_LT(norm(k), 1e-12);
  });
}
} // namespace

} // namespace ethos
