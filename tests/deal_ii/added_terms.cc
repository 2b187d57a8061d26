#include <ethos/deal_ii.h>

#include <deal.II/base/quadrature_lib.h>

#include <gtest/gtest.h>

namespace ethos {

namespace {
const dealii::FEValuesExtractors::Vector velocities(0);

/// factor (u, v) + (load, v_x)
template <class Values>
auto friction(double factor, double load = 0) {
  return [=](const Values &values, dealii::FullMatrix<double> &matrix,
             dealii::Vector<double> &right_hand_side) {
    for (const unsigned int q : values.quadrature_point_indices())
      for (const unsigned int i : values.dof_indices()) {
        right_hand_side(i) += load * values[velocities].value(i, q)[0] * values.JxW(q);
        for (const unsigned int j : values.dof_indices())
          matrix(i, j) += factor * values[velocities].value(i, q) * values[velocities].value(j, q) *
                          values.JxW(q);
      }
  };
}
using OnCell = dealii::FEValues<2>;
using OnFace = dealii::FEFaceValues<2>;

Case cavity() {
  return Case(ETHOS_PRM "/cavity-2d.prm")
      .set("Mesh/Subdivisions", "8")
      .set("Linear solver/Tolerance", "1e-11");
}

Case channel() {
  return cavity()
      .set("Boundary left/Type", "periodic")
      .set("Boundary left/Partner", "right")
      .set("Boundary top/Value", "1; 0")
      .set("Boundary bottom/Type", "slip")
      .set("Output/Probes", "0, -1");
}

std::string refusal(const Case &settings) {
  std::string message;
  try {
    settings.solve();
  } catch (const InputError &error) {
    message = error.what();
  }
  unregister_term("mine");
  return message;
}

TEST(AddedTerms, ACellTermActsAsTheSameBuiltInOne) {
  for (const std::string equations : {"Stokes", "Navier-Stokes"}) {
    const Case base = cavity().set("Flow/Equations", equations);
    const Results expected =
        Case(base).set("Flow/Drag", "5").set("Flow/Body force", "2; 0").solve();
    register_cell_term<2>("mine", friction<OnCell>(5, 2));
    const Results found = base.solve();
    unregister_term("mine");
    EXPECT_EQ(found.text("/linear/back_end"), "deal.II");
    for (const std::string path : {"/probes/0/velocity/0", "/probes/0/pressure",
                                   "/boundaries/top/force/0", "/boundaries/left/force/0"})
      EXPECT_NEAR(found.number(path), expected.number(path), 1e-7) << path;
  }
}

/// (u . grad u, v)
void convection(const OnCell &values, const dealii::TrilinosWrappers::MPI::BlockVector &state,
                dealii::FullMatrix<double> &matrix, dealii::Vector<double> &right_hand_side) {
  const auto &shapes = values[velocities];
  std::vector<dealii::Tensor<1, 2>> u(values.n_quadrature_points);
  std::vector<dealii::Tensor<2, 2>> gradients(values.n_quadrature_points);
  shapes.get_function_values(state, u);
  shapes.get_function_gradients(state, gradients);
  for (const unsigned int q : values.quadrature_point_indices())
    for (const unsigned int i : values.dof_indices()) {
      const dealii::Tensor<1, 2> v = shapes.value(i, q) * values.JxW(q);
      right_hand_side(i) -= gradients[q] * u[q] * v;
      for (const unsigned int j : values.dof_indices())
        matrix(i, j) += (shapes.gradient(j, q) * u[q] + gradients[q] * shapes.value(j, q)) * v;
    }
}

TEST(AddedTerms, ANonlinearTermActsAsTheSameBuiltInOne) {
  const Case base =
      cavity().set("Flow/Viscosity", "0.02").set("Nonlinear solver/Tolerance", "1e-10");
  const Results stokes = base.solve();
  const Results expected = Case(base)
                               .set("Flow/Equations", "Navier-Stokes")
                               .set("Flow/Convection", "standard")
                               .set("Flow/Stabilisation", "none")
                               .solve();
  register_cell_term<2>("mine", NonlinearCellTerm<2>(convection));
  const Results found = base.solve();
  unregister_term("mine");
  EXPECT_LE(found.number("/nonlinear/steps"), 8);
  for (const std::string path :
       {"/probes/0/velocity/1", "/probes/0/pressure", "/boundaries/top/force/0"}) {
    EXPECT_NEAR(found.number(path), expected.number(path), 1e-7) << path;
    EXPECT_GT(std::abs(stokes.number(path) - expected.number(path)), 1e-3) << path;
  }
}

TEST(AddedTerms, AFaceTermGivesNaviersSlip) {
  // du/dy = 3 u at y = -1 and u = 1 at y = 1 give u(-1) = 1/7, and the shear 3/7 along a length
  // of 2.
  register_face_term<2>("mine", "bottom", friction<OnFace>(3));
  const Solution<2> solution = solve<2>(channel());
  unregister_term("mine");
  EXPECT_NEAR(solution.results.number("/probes/0/velocity/0"), 1. / 7, 1e-9);
  EXPECT_NEAR(solution.results.number("/boundaries/bottom/force/0"), 6. / 7, 1e-8);

  // The periodic nodes too have their values.
  const dealii::FiniteElement<2> &fe = solution.dof_handler->get_fe();
  OnCell values(*solution.mapping, fe, dealii::Quadrature<2>(dealii::Point<2>(0.2, 0.3)),
                dealii::update_values | dealii::update_quadrature_points);
  std::vector<dealii::Tensor<1, 2>> u(1);
  for (const auto &cell : solution.dof_handler->active_cell_iterators())
    if (cell->is_locally_owned()) {
      values.reinit(cell);
      values[velocities].get_function_values(solution.vector, u);
      EXPECT_NEAR(u[0][0], (4 + 3 * values.quadrature_point(0)[1]) / 7, 1e-9);
    }
}

TEST(AddedTerms, FrictionOnTetrahedraIsTheBuiltInDrag) {
  const Case base = Case(ETHOS_PRM "/cavity-3d.prm")
                        .set("Mesh/Cell type", "simplex")
                        .set("Mesh/Subdivisions", "2")
                        .set("Linear solver/Tolerance", "1e-11");
  const double expected = Case(base).set("Flow/Drag", "500").solve().number("/kinetic_energy");
  register_cell_term<3>("mine", friction<dealii::FEValues<3>>(500));
  const double found = base.solve().number("/kinetic_energy");
  unregister_term("mine");
  EXPECT_NEAR(found / expected, 1, 1e-7);
}

TEST(Solution, IsTheLastSolvedOneWhenTheUnknownsRunOut) {
  const Solution<2> solution = solve<2>(cavity()
                                            .set("Mesh/Cell type", "hypercube")
                                            .set("Adaptivity/Cycles", "9")
                                            .set("Adaptivity/Maximum unknowns", "1200"));
  EXPECT_EQ(solution.dof_handler->get_triangulation().n_global_active_cells(),
            solution.results.number("/mesh/cells"));
  OnCell values(*solution.mapping, solution.dof_handler->get_fe(), dealii::QGauss<2>(3),
                dealii::update_values | dealii::update_JxW_values);
  std::vector<dealii::Tensor<1, 2>> u(values.n_quadrature_points);
  double energy = 0;
  for (const auto &cell : solution.dof_handler->active_cell_iterators())
    if (cell->is_locally_owned()) {
      values.reinit(cell);
      values[velocities].get_function_values(solution.vector, u);
      for (const unsigned int q : values.quadrature_point_indices())
        energy += u[q].norm_square() / 2 * values.JxW(q);
    }
  EXPECT_NEAR(dealii::Utilities::MPI::sum(energy, MPI_COMM_WORLD),
              solution.results.number("/kinetic_energy"), 1e-10);
}

TEST(AddedTerms, MistakesAreNamed) {
  const auto expect_refusal = [](const Case &settings, const std::string &cause) {
    const std::string message = refusal(settings);
    EXPECT_NE(message.find(cause), std::string::npos) << message;
  };
  register_cell_term<2>("mine", friction<OnCell>(NAN));
  EXPECT_THROW(register_cell_term<2>("mine", friction<OnCell>(1)), std::invalid_argument);
  expect_refusal(cavity(), "'mine' is NaN");
  register_cell_term<3>("mine", friction<dealii::FEValues<3>>(1));
  expect_refusal(cavity(), "is for 3D");
  register_cell_term<2>("mine", friction<OnCell>(1));
  expect_refusal(cavity().set("Linear solver/Back end", "matrix-free"), "cannot apply");
  register_face_term<2>("mine", "botom", friction<OnFace>(1));
  expect_refusal(channel(), "did you mean 'bottom'");
  register_face_term<2>("mine", "top", friction<OnFace>(1));
  expect_refusal(channel(), "is prescribed");
  register_cell_term<2>("mine", [](const OnCell &, dealii::FullMatrix<double> &matrix,
                                   dealii::Vector<double> &) { matrix.diagadd(1); });
  expect_refusal(cavity(), "involves the pressure");
  register_cell_term<2>("mine", [](const OnCell &, dealii::FullMatrix<double> &matrix,
                                   dealii::Vector<double> &) { matrix(0, 1) += 1; });
  expect_refusal(cavity().set("Linear solver/Method", "MINRES"), "needs a symmetric system");
  EXPECT_THROW(solve<3>(cavity()), InputError);
}
} // namespace

} // namespace ethos
