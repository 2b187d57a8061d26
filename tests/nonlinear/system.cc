#include <ethos/nonlinear/strategies.h>
#include <ethos/nonlinear/system_solver.h>

#include "support/cases.h"

#include <gtest/gtest.h>

namespace ethos {

namespace {
/// Two scalars that react, and that act on the force and on the viscosity.
void for_each_coupling(
    const std::function<void(const System &, const State &, const Vector &)> &test) {
  for (const std::string scheme : {"continuous", "conservative"})
    for (const std::string stabilisation : {"none", "all", "auto"})
      for (const std::vector<std::string> &mesh :
           {std::vector<std::string>{"Mesh/Cell type=hypercube", "Boundary left/Type=resistance",
                                     "Boundary left/Value=3", "Flow/Body force=T * A; T"},
            {"Mesh/Cell type=simplex", "Boundary bottom/Type=slip", "Flow/Body force=T * A; T"},
            {"Mesh/Subdivisions=5", "Mesh/Cell type=simplex", "Flow/Body force=T * A; T",
             "Scalar T/Values=left: 1", "Scalar T/Fluxes=solid: A * T; right: A - T^2",
             "Scalar T/Conductivity=water: 0.02 * exp(T); steel: 0.03 + A^2",
             "Scalar A/Diffusivity=water: 0.05 * (1 + T^2); steel: 0"},
            {"Coordinates=axisymmetric", "Mesh/Lower corner=-1, 0", "Flow/Rotation=0.3",
             "Boundary left/Type=resistance", "Boundary left/Value=3",
             "Flow/Body force=T * A; T; A", "Scalar A/Source=uz^2 - A"},
            {"Dimension=3", "Flow/Rotation=0.2; -0.3; 0.1", "Mesh/Subdivisions=2",
             "Flow/Body force=T * A; T; 0"}}) {
        std::vector<std::string> overrides = {
            "Flow/Equations=Navier-Stokes", "Flow/Stabilisation=" + stabilisation,
            "Flow/Viscosity=" + std::string(stabilisation == "auto" ? "0.007" : "0.1") +
                " * exp(T / 3) / (1 + shear_rate^2)^0.1",
            "Scalar T/Conductivity=0.02 * exp(T + A)", "Scalar T/Capacity=2 + T - A",
            "Scalar T/Fluxes=top: A - (T + 2)^4 / 50", "Scalar T/Values=left: 1; right: -1",
            "Scalar T/Source=A^2 - T + ux * uy * A + shear_rate^2 / 50",
            // The streamline term has no derivative of its time by the drag.
            stabilisation == "none" ? "Flow/Drag=exp(T) * (1 + ux^2 + uy / 9)" : "Flow/Drag=0",
            "Scalar T/Scheme=" + scheme, "Scalar A/Diffusivity=0.05 * (1 + T^2)",
            "Scalar A/Fluxes=right: -A * exp(T)", "Scalar A/Values=left: 1; top: -1",
            "Scalar A/Source=-A * exp(T)"};
        overrides.insert(overrides.end(), mesh.begin(), mesh.end());
        SCOPED_TRACE(testing::PrintToString(overrides));
        const TestSpace space(overrides, {true, false, false, mesh[0] == "Mesh/Subdivisions=5"});
        Problem problem(space.space, space.settings);
        Transport transport(problem);
        transport.set_flow(problem.boundary_state(), false);
        Vector direction = space.random_vector(1);
        for (const int k : transport.active()) {
          transport.update_data(k, {});
          const Values c = transport[k].unknowns();
          set_zero(c);
          add(c, 0.2, random_values(c.size(), 2 + k));
          const Vector free =
              diagonal_operator(transport[k].scheme->free_flags())(random_values(c.size(), 4 + k));
          direction.insert(direction.end(), free.begin(), free.end());
        }
        const System system(transport, transport.active(), true);
        test(system, system.state(space.random_vector(6)), direction);
      }
}

TEST(System, TheJacobianIsTheDerivativeOfTheResidual) {
  for_each_coupling([](const System &system, const State &state, const Vector &direction) {
    const auto residual = [&](double step) {
      State moved = state;
      add(moved.values, step, direction);
      return system.residual(moved);
    };
    State slope = residual(-1e-6);
    add(slope.values, -1, residual(1e-6).values);
    scale(slope.values, 0.5e6);
    const State image = state.with(system.matrix(system.jacobian(state))(direction));
    for (const std::string block : {"velocity", "pressure", "T", "A"})
      EXPECT_LT(relative_difference({image[block].begin(), image[block].end()}, slope[block]), 1e-6)
          << block;
  });
}

TEST(System, TheJacobianHasATranspose) {
  for_each_coupling([](const System &system, const State &state, const Vector &direction) {
    const Operator matrix = system.matrix(system.jacobian(state));
    const Vector image = matrix(direction);
    EXPECT_NEAR(dot(direction, matrix.transposed()(image)) / dot(image, image), 1, 1e-11);
  });
}

TEST(System, TheJacobianIsFactorisedWhole) {
  for_each_coupling([](const System &system, const State &state, const Vector &direction) {
    const Problem &problem = system.problem();
    LinearSettings settings;
    settings.method = LinearMethod::direct;
    Progress silence;
    LinearSolver linear(problem.flow, problem.scales, settings, silence);
    SystemSolver solver(system, 1e-8, &linear);
    const Jacobian jacobian = system.jacobian(state);
    solver.prepare(state, jacobian.flow, jacobian.scalars);
    Vector found(direction.size());
    const LinearReport report =
        solver.solve(jacobian, system.matrix(jacobian)(direction), found, 1e-9);
    // The factors leave out the weight on an open boundary.
    EXPECT_LE(report.iterations(), problem.space.frame().enclosed ? 2 : 6);
    EXPECT_LT(relative_difference(found, direction), 1e-6);
  });
}

TEST(Homotopy, EndsWhereNothingHelps) {
  Homotopy hopeless(1e4);
  double least = 1;
  for (std::optional<double> share = 1; share; share = hopeless.after_failure(*share))
    least = *share;
  EXPECT_GT(least * 1e4, 0.1);

  // A fold at 0.3 of the convection.
  Homotopy folded(1e4);
  int tries = 0;
  for (std::optional<double> share = 1; share && tries < 100; ++tries)
    share = *share < 0.3 ? folded.after_success(*share) : folded.after_failure(*share);
  EXPECT_LT(tries, 20);
  EXPECT_NEAR(folded.reached(), 0.3, 0.03);
}
} // namespace

} // namespace ethos
