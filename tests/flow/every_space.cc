#include <ethos/mesh_files/make_mesh.h>
#include <ethos/nonlinear/steady_flow.h>
#include <ethos/postprocess/error_estimate.h>
#include <ethos/postprocess/mass_balance.h>
#include <ethos/space/carried_solution.h>

#include "support/cases.h"

#include <gtest/gtest.h>

namespace ethos {

namespace {
TEST(Flow, DefaultsAgreeWithTheDirectSolverOnEverySpace) {
  for_each_space([](const TestSpace &test) {
    const int dim = test.space.dim();
    Settings settings = test.settings;
    settings.flow.body_force = Expression(dim == 2 ? "y; x*x" : "y; x*x; x", dim, dim, {}, "force");
    settings.linear.tolerance = 1e-10;
    Problem problem(test.space, settings);
    Progress silence;
    const FlowSolution fast = solve_flow(problem, {}, silence);
    EXPECT_TRUE(fast.report.converged);
    EXPECT_LT(fast.report.linear.iterations(), 250);
    EXPECT_TRUE(!settings.element.enriched ||
                mass_balance(problem.flow, fast.x).max_cell_flux < 1e-9);
    settings.linear.schur_complement = choice_of(SchurComplement::coupled_multigrid);
    const FlowSolution coupled = solve_flow(problem, {}, silence);
    EXPECT_TRUE(coupled.report.converged);
    EXPECT_LT(relative_difference(fast.x, coupled.x), 1e-6);
    settings.linear.method = LinearMethod::direct;
    EXPECT_LT(relative_difference(fast.x, solve_flow(problem, {}, silence).x), 1e-6);
  });
}

TEST(Flow, TheDataMayChangeBetweenSolves) {
  const TestSpace test({"Linear solver/Tolerance=1e-11"});
  Problem problem(test.space, test.settings);
  Progress silence;
  const auto solve_with = [&](const std::string &force) {
    Settings settings;
    settings.flow.body_force = Expression(force, 2, 2, {}, "force");
    problem.data = FlowData(test.space, settings, problem.scalars);
    return solve_flow(problem, {}, silence).x;
  };
  // Stokes flow is affine in its force.
  Vector mean = solve_with("0; 0");
  add(mean, 1, solve_with("8 * y; 0"));
  scale(mean, 0.5);
  EXPECT_LT(relative_difference(solve_with("4 * y; 0"), mean), 1e-9);
  EXPECT_GT(relative_difference(solve_with("0; 0"), mean), 0.1);
}

TEST(Adaptivity, CarriesAFieldOfTheSpaceExactly) {
  const Settings settings = cavity({"Adaptivity/Cycles=1"});
  const auto mesh = make_mesh(settings);
  const auto quadratic = [](const Space &space) {
    Vector x = space.interpolate(Expression("x*x*y; y*y - x", 2, 2, {}, "field"));
    x.resize(space.size(), 1);
    return x;
  };
  const Space coarse(mesh, settings);
  const CarriedSolution carried(coarse, quadratic(coarse));
  Vector indicators;
  for (int cell = 0; cell < mesh->n_cells(); ++cell)
    indicators.push_back(1 + mesh->cell_numbering().first() + cell);
  // 16^2 + 15^2 + 14^2 is 45% of the sum of the first 16 squares.
  const std::vector<bool> flags = mark_bulk(indicators, 0.45);
  for (std::size_t cell = 0; cell < flags.size(); ++cell)
    EXPECT_EQ(flags[cell], indicators[cell] >= 14);
  mesh->refine(flags);
  const Space fine(mesh, settings);
  EXPECT_LT(relative_difference(carried.on(fine), quadratic(fine)), 1e-14);
}
} // namespace

} // namespace ethos
