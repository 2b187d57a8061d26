#include <ethos/plan/plan_choice.h>

#include <gtest/gtest.h>

namespace ethos {

namespace {
using Names = std::vector<std::string>;

/// Of a Navier-Stokes flow in a cube of 16^3 cells, on a machine with 8 GB.
ProblemTraits convective_traits() {
  ProblemTraits traits;
  traits.dim = 3;
  traits.unknowns = 1.2e5;
  traits.section = 1e4;
  traits.memory = 8e9;
  traits.is_convective = traits.has_wind = true;
  return traits;
}

Names plan_names(const ProblemTraits &traits, const LinearSettings &asked = {}) {
  Names names;
  for (const SolverPlan &plan : choose_plans(asked, traits))
    names.push_back(plan.name);
  return names;
}

TEST(Plans, GoFromTheFastestToTheSafest) {
  EXPECT_EQ(plan_names(convective_traits()),
            (Names{"additive PCD", "coupled multigrid", "factorisation"}));
  EXPECT_EQ(plan_names({}), (Names{"MINRES", "factorisation"}));
  ProblemTraits strained;
  strained.has_symmetric_stress = true;
  EXPECT_EQ(plan_names(strained), (Names{"mass", "factorisation"}));
}

TEST(Plans, AreOfferedOnlyIfTheyKnowEveryTerm) {
  ProblemTraits wedge = convective_traits();
  wedge.has_slip = wedge.has_thin_cells = true;
  EXPECT_EQ(plan_names(wedge), (Names{"additive PCD", "factorisation"}));
  ProblemTraits extended = convective_traits();
  extended.has_added_terms = extended.is_assembled = true;
  EXPECT_EQ(plan_names(extended), (Names{"additive PCD", "factorisation"}));
  EXPECT_EQ(choose_plans({}, extended)[0].velocity_block.value, VelocityBlock::amg);
}

TEST(Plans, FactoriseWhatFitsInMemory) {
  ProblemTraits traits = convective_traits();
  traits.memory = 2e8;
  EXPECT_EQ(plan_names(traits), (Names{"additive PCD", "coupled multigrid"}));
}

TEST(Plans, ANamedSolverIsTheOnlyOne) {
  LinearSettings asked;
  asked.schur_complement = choice_of(SchurComplement::two_stage_pcd);
  EXPECT_EQ(plan_names(convective_traits(), asked), Names{"two-stage PCD"});
  asked = {};
  asked.method = LinearMethod::direct;
  EXPECT_EQ(plan_names(convective_traits(), asked), Names{"factorisation"});
}

TEST(Plans, APassageGetsTheLubricationTerm) {
  ProblemTraits traits;
  EXPECT_FALSE(choose_plans({}, traits)[0].is_slender);
  traits.longest_wave = 1e-3;
  EXPECT_EQ(choose_plans({}, traits)[0].schur_complement.value, SchurComplement::slender_mass);
}

TEST(Plans, KeepSinglePrecisionFromWhatItCannotHold) {
  ProblemTraits traits = convective_traits();
  EXPECT_TRUE(choose_plans({}, traits)[0].iterates_in_single);
  traits.largest_stretch = 1e4;
  const SolverPlan plan = choose_plans({}, traits)[0];
  EXPECT_TRUE(plan.cycle.in_double && plan.pressure_in_double && !plan.stores_in_single);
}

/// Iterates at so many decades an iteration, and returns the plan that it then turns to.
std::string after_iterating(PlanChoice &choice, double decades) {
  for (int iteration = 0; iteration < 100000; ++iteration) {
    choice.charge(choice.plan().cost.iteration, decades);
    if (const std::optional<int> better = choice.better()) {
      choice.turn_to(*better);
      break;
    }
  }
  return choice.plan().name;
}

TEST(PlanChoice, LeavesAPlanThatIsSlowAndReturnsFromOneThatIsSlower) {
  ProblemTraits traits = convective_traits();
  traits.memory = 2e8;
  PlanChoice choice;
  choice.offer(choose_plans({}, traits));
  EXPECT_EQ(after_iterating(choice, 0.1), "additive PCD");
  choice = {};
  choice.offer(choose_plans({}, traits));
  EXPECT_EQ(after_iterating(choice, 0.01), "coupled multigrid");
  EXPECT_EQ(after_iterating(choice, 0.2), "coupled multigrid");
  EXPECT_EQ(after_iterating(choice, 0.001), "additive PCD");
}

TEST(PlanChoice, FactorisesWhenBothIterationsStall) {
  PlanChoice choice;
  choice.offer(choose_plans({}, convective_traits()));
  Names seen;
  while (seen.size() < 10 && choice.plan().name != "factorisation")
    seen.push_back(after_iterating(choice, 0));
  EXPECT_EQ(seen.front(), "coupled multigrid");
  EXPECT_EQ(seen.back(), "factorisation");
}

TEST(PlanChoice, PassesOverTheBlocksOnceTheRotationIsStrong) {
  ProblemTraits traits;
  traits.rotation = 0.1;
  PlanChoice choice;
  choice.offer(choose_plans({}, traits));
  EXPECT_EQ(choice.plan().name, "mass");
  traits.rotation = 100;
  choice.offer(choose_plans({}, traits));
  EXPECT_EQ(choice.plan().name, "coupled multigrid");
}

TEST(PlanChoice, GoesBackFromAPlanThatCannotBeBuilt) {
  PlanChoice choice;
  choice.offer(choose_plans({}, {}));
  choice.turn_to(choice.safer().value_or(0));
  EXPECT_EQ(choice.plan().name, "factorisation");
  EXPECT_TRUE(choice.rule_out());
  EXPECT_EQ(after_iterating(choice, 0), "MINRES");
  EXPECT_FALSE(choice.safer());
}
} // namespace

} // namespace ethos
