#include <ethos/base/mpi.h>
#include <ethos/ethos.h>
#include <ethos/output/folder.h>

#include <gtest/gtest.h>
#include <unistd.h>

#include <array>
#include <cmath>

namespace ethos {

namespace {
/// A small cavity, solved with a preconditioner that is registered under a name of its own.
Results solve_with(const std::string &key, const PreconditionerFactory &factory,
                   const std::vector<std::array<std::string, 2>> &settings = {}) {
  static int count = 0;
  const std::string name = "mine " + std::to_string(++count);
  (key == "Velocity block" ? register_velocity_block : register_schur_complement)(name, factory);
  const std::filesystem::path file =
      std::filesystem::temp_directory_path() / ("ethos-" + std::to_string(getpid()) + ".prm");
  write_file(file, "subsection Mesh\nset Subdivisions = 16\nset Cell type = "
                   "simplex\nend\nsubsection Boundary others\nend\n"
                   "subsection Boundary top\nset Type = velocity\nset Value = 1 - x^4; 0\nend\n");
  Case cavity(file);
  std::filesystem::remove(file);
  for (const auto &[path, value] : settings)
    cavity.set(path, value);
  return cavity.set("Linear solver/" + key, name).solve();
}

std::string complaint(const std::function<void()> &work) {
  try {
    work();
  } catch (const std::invalid_argument &error) {
    return error.what();
  }
  return "";
}

TEST(Interface, SizesThatDoNotFitAreNamed) {
  const Operator three = diagonal_operator(Vector(3));
  const Operator five = diagonal_operator(Vector(5));
  Vector shorter(3);
  Vector longer(5);
  for (const std::function<void()> &mistake : std::vector<std::function<void()>>{
           [&] { three *five; }, [&] { three + five; }, [&] { (2 * three)(longer); },
           [&] { five.apply(longer, shorter); }, [&] { add(longer, 1, shorter); },
           [&] { assign(shorter, longer); }}) {
    EXPECT_NE(complaint(mistake).find('3'), std::string::npos);
    EXPECT_NE(complaint(mistake).find('5'), std::string::npos);
  }
  EXPECT_NE(complaint([] {
              solve_with("Schur complement", [](Context &c) {
                return c.pressure_mass_inverse() * c.laplacian_inverse();
              });
            }).find("in a product"),
            std::string::npos);
  EXPECT_NE(complaint([] {
              solve_with("Schur complement", [](Context &c) { return c.divergence(); });
            }).find("but its block has"),
            std::string::npos);
}

TEST(Interface, APreconditionerThatReturnsNanIsNamed) {
  for (const std::string equations : {"Stokes", "Navier-Stokes"})
    for (const std::string key : {"Schur complement", "Velocity block"}) {
      const Results results = solve_with(
          key,
          [&](Context &c) {
            return NAN * (key == "Velocity block" ? c.velocity_cycle() : c.pressure_mass_inverse());
          },
          {{"Flow/Equations", equations}});
      EXPECT_FALSE(results.converged());
      EXPECT_NE(results.text("/advice").find("' returned NaN"), std::string::npos)
          << results.text("/advice");
    }
}

TEST(Interface, UsersBlocksServeMinres) {
  // The paper's Table 1.
  const double gamma_squared = 0.1397;
  const Results schur =
      solve_with("Schur complement", [](Context &c) { return 2 * c.pressure_mass_inverse(); },
                 {{"Linear solver/Method", "MINRES"}});
  const Results velocity = solve_with("Velocity block", [](Context &c) {
    Vector u(c.velocity_size());
    Vector v(u.size());
    for (std::size_t i = 0; i < u.size(); ++i) {
      u[i] = std::sin(i + 1.);
      v[i] = std::cos(3. * i);
    }
    EXPECT_NEAR(dot(u, c.velocity_block()(v)), dot(v, c.velocity_block()(u)), 1e-10);
    const Operator cycle = c.velocity_cycle();
    return 2 * cycle + -1 * cycle * c.velocity_block() * cycle;
  });
  for (const Results &results : {schur, velocity}) {
    EXPECT_TRUE(results.converged());
    EXPECT_EQ(results.text("/linear/method"), "MINRES");
    EXPECT_NEAR(results.number("/inf_sup/gamma_squared"), gamma_squared, 0.02 * gamma_squared);
  }
}
} // namespace

} // namespace ethos
