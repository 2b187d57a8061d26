#include <ethos/assembled/mass.h>
#include <ethos/base/dense.h>
#include <ethos/base/mpi.h>
#include <ethos/base/sparse_algebra.h>
#include <ethos/base/text.h>
#include <ethos/nonlinear/steady_flow.h>
#include <ethos/preconditioners/built_in.h>

#include "support/cases.h"

#include <gtest/gtest.h>

namespace ethos {

namespace {
/// The whole matrix of an operator, on every rank.
Vector dense(const Operator &op) {
  const Numbering numbering(static_cast<int>(op.rows()));
  Vector columns;
  for (Index j = 0; j < numbering.size(); ++j) {
    Vector unit(op.rows());
    if (numbering.owns(j))
      unit[j - numbering.first()] = 1;
    for (const double value : mpi::gather(op(unit)))
      columns.push_back(value);
  }
  return columns;
}

/// The smallest nonzero eigenvalue of B A^-1 B^T v = lambda M_Q v, on the range of M_Q.
double dense_inf_sup(const Problem &problem) {
  Ingredients in(problem.flow);
  const Vector schur = dense(in.divergence() * direct_velocity_block(in) * in.gradient());
  Vector basis = dense(frame_mass_matrix(problem.space).as_operator());
  const int n = static_cast<int>(problem.space.global_pressure_size());
  const Vector masses = symmetric_eigenvalues(basis, n);
  Vector reduced(basis.size());
  for (int a = 0; a < n; ++a)
    scale(Values(basis).part(a * n, n), masses[a] > 1e-12 ? 1 / std::sqrt(masses[a]) : 0);
  for (int a = 0; a < n; ++a) {
    Vector image(n);
    for (int i = 0; i < n; ++i)
      add(image, basis[a * n + i], ConstValues(schur).part(i * n, n));
    for (int k = 0; k < n * n; ++k)
      reduced[a * n + k / n] += basis[k] * image[k % n];
  }
  const Vector eigenvalues = symmetric_eigenvalues(reduced, n);
  return *std::upper_bound(eigenvalues.begin(), eigenvalues.end(), 1e-8);
}

TEST(InfSup, EstimateMeetsTheDenseEigenvalue) {
  for (const std::string pressure : {"enriched", "continuous"}) {
    // Without symmetry, the data reaches every mode.
    const TestSpace test(
        {"Mesh/Subdivisions=6", "Mesh/Cell type=simplex", "Element/Pressure=" + pressure,
         "Flow/Viscosity=0.01", "Flow/Body force=exp(x + 2*y); x*y",
         "Linear solver/Schur complement=mass", "Linear solver/Velocity block=direct",
         "Linear solver/Pressure mass=direct", "Linear solver/Tolerance=1e-13"},
        {true, false});
    Problem problem(test.space, test.settings);
    Progress silence;
    const LinearReport report = solve_flow(problem, {}, silence).report.linear;
    EXPECT_EQ(count_of(report.inf_sup), report.iterations());
    EXPECT_NEAR(report.inf_sup.back(), dense_inf_sup(problem), 1e-3);
  }
}

TEST(InfSup, IsTheDenseEigenvalueOnLongDomainsAndThinCells) {
  const std::string simplex = "Mesh/Cell type=simplex";
  const std::string open = "Boundary right/Type=outflow";
  const std::vector<std::vector<std::string>> cases = {
      {"Mesh/Upper corner=60,1", "Mesh/Subdivisions=24,3"},
      {"Mesh/Upper corner=200,1", "Mesh/Subdivisions=10,6", simplex, open},
      {"Mesh/Upper corner=40,1", "Mesh/Subdivisions=16,3", "Element/Pressure=continuous",
       "Boundary bottom/Type=slip", open},
      {"Mesh/Upper corner=80,1", "Mesh/Subdivisions=20,3", "Boundary left/Type=periodic",
       "Boundary left/Partner=right"},
      {"Mesh/Upper corner=300,1", "Mesh/Subdivisions=6,2", "Element/Velocity degree=3", open},

      {"Mesh/Subdivisions=3,30", open},
      {"Mesh/Subdivisions=4,20", simplex},
      {"Dimension=3", "Mesh/Upper corner=30,1,1", "Mesh/Subdivisions=6,2,2",
       "Boundary back/Type=slip", open}};
  for (const std::vector<std::string> &overrides : cases) {
    SCOPED_TRACE(join(overrides, "; "));
    const TestSpace test(overrides);
    Progress silence;
    Problem problem(test.space, test.settings);
    const FlowReport report = solve_flow(problem, {}, silence).report;
    EXPECT_TRUE(report.converged);
    EXPECT_LE(report.linear.iterations(), 100);
    EXPECT_NEAR(report.linear.inf_sup.back() / dense_inf_sup(problem), 1, 0.03);
  }
}

TEST(InfSup, DefaultsKeepTheExactBlocksEstimateOnSkewedHexahedra) {
  const TestSpace test({"Dimension=3", "Mesh/Subdivisions=9"}, {true, false});
  const auto solve = [&](const Settings &settings) {
    Progress silence;
    Problem problem(test.space, settings);
    return solve_flow(problem, {}, silence).report.linear;
  };
  const LinearReport fast = solve(test.settings);
  Settings settings = test.settings;
  settings.linear.velocity_block = choice_of(VelocityBlock::direct);
  settings.linear.pressure_mass = MassInverse::direct;
  EXPECT_NEAR(fast.inf_sup.back() / solve(settings).inf_sup.back(), 1, 0.03);
  EXPECT_LE(fast.iterations(), 70);
}
} // namespace

} // namespace ethos
