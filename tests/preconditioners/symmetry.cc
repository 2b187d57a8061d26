#include <ethos/assembled/mass.h>
#include <ethos/preconditioners/block_forms.h>
#include <ethos/preconditioners/built_in.h>
#include <ethos/preconditioners/planning.h>

#include "support/cases.h"

#include <gtest/gtest.h>

namespace ethos {

namespace {
TEST(Preconditioners, AreSymmetricAndPositiveForMinres) {
  for_each_space([](const TestSpace &test) {
    const FlowOperator flow(test.space, false);
    const Vector x = test.random_vector(1);
    const Vector y = test.random_vector(2);
    using Build = std::function<Operator(Ingredients &)>;
    for (const auto &[velocity, mass] :
         {std::pair<Build, MassInverse>{multigrid_velocity_block, MassInverse::condensed_amg},
          {amg_velocity_block, MassInverse::chebyshev_sgs},
          {direct_velocity_block, MassInverse::direct}}) {
      LinearSettings settings;
      settings.pressure_mass = mass;
      Ingredients in(flow);
      PlanChoice choice;
      plan_for(in, settings, choice);
      const Operator inverse = block_diagonal(test.space, velocity(in), viscous_schur(in));
      // One block at a time, so that the larger cannot hide the other.
      for (const auto part : {&Space::velocity_of, &Space::pressure_of}) {
        const auto product = [&](const Vector &a, const Vector &b) {
          return dot((test.space.*part)(a), (test.space.*part)(inverse(b)));
        };
        EXPECT_GT(product(x, x), 0);
        EXPECT_NEAR(product(x, y), product(y, x), 2e-5 * std::sqrt(product(x, x) * product(y, y)));
      }
    }
  });
}

TEST(Preconditioners, MassInversesInvertTheSingularMassMatrix) {
  const TestSpace test({"Mesh/Subdivisions=6"}, {true, true});
  const FlowOperator flow(test.space, false);
  Ingredients in(flow);
  const Operator mass = frame_mass_matrix(test.space).as_operator();
  const Vector r = mass(random_values(mass.rows(), 1));
  EXPECT_LT(relative_difference(mass(bordered_mass_inverse(in)(r)), r), 1e-10);
  // So small a problem is all coarsest level, which makes the cycle exact but for single precision.
  EXPECT_LT(relative_difference(mass(condensed_mass_inverse(in)(r)), r), 1e-4);
}
} // namespace

} // namespace ethos
