// Registers a Schur complement, solves a case with it, and compares it with the scaled mass matrix.

#include <ethos/ethos.h>

#include <cmath>
#include <iostream>

namespace {
/// Additive PCD with less weight on its convective term: viscosity M_Q^+ + 0.8 E K1^-1 N1 Q1^-1
/// E^T.
ethos::Operator damped_pcd(ethos::Context &c) {
  const ethos::Operator convective = c.embedding() * c.laplacian_inverse() * c.convection() *
                                     c.continuous_mass_inverse() * c.continuous_part();
  return c.viscosity() * c.pressure_mass_inverse() + 0.8 * convective;
}
} // namespace

int main(int argc, char **argv) try {
  ethos::register_schur_complement("damped PCD", damped_pcd);

  ethos::Case step(argc > 1 ? argv[1] : "step.prm");
  const ethos::Results ours = step.solve();
  const ethos::Results mass = step.set("Linear solver/Schur complement", "mass").solve();
  for (const ethos::Results &results : {ours, mass})
    std::cout << results.text("/linear/schur_complement") << ": "
              << results.number("/linear/iterations") << " iterations\n";

  const char *drag = "/boundaries/walls/force/0";
  const bool agrees = std::abs(ours.number(drag) - mass.number(drag)) < 1e-8;
  const bool is_better = 2 * ours.number("/linear/iterations") < mass.number("/linear/iterations");
  return ours.converged() && agrees && is_better ? 0 : 1;
} catch (const std::exception &error) {
  std::cerr << error.what() << '\n';
  return 2;
}
