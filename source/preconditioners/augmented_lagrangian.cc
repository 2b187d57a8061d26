#include <ethos/assembled/constrained.h>
#include <ethos/assembled/mass.h>
#include <ethos/assembled/trilinos.h>
#include <ethos/base/sparse_algebra.h>
#include <ethos/preconditioners/block_forms.h>
#include <ethos/preconditioners/built_in.h>

namespace ethos {

namespace {
/// W^-1 = diag(0, Q0^-1) + T^T diag(S)^-1 T with T = [I, -R^T Q0^-1]: a sparse stand-in for M_Q^+.
SparseMatrix sparse_mass_inverse(const Space &space) {
  if (!space.frame().enriched)
    return diagonal_matrix(reciprocals(mass_diagonal(space.pressure())));
  const std::size_t n1 = space.frame().n_continuous;
  const SparseMatrix t =
      from_blocks({{diagonal_matrix(Vector(n1, 1)), -1 * transpose(cell_mean_matrix(space))}});
  Vector q0_inverse = reciprocals(cell_volumes(space.mesh()));
  q0_inverse.insert(q0_inverse.begin(), n1, 0);
  const SparseMatrix cell_part = diagonal_matrix(q0_inverse);
  return cell_part +
         transpose(t) * diagonal_matrix(reciprocals(condensed_mass_matrix(space).diagonal())) * t;
}
} // namespace

/// Adds gamma B^T W^-1 times the continuity equation to the momentum equation. That system has the
/// velocity block F + gamma B^T W^-1 B, which is factorised, and its Schur complement has nearly
/// the inverse viscosity M_Q^+ + gamma W^-1. The addition is part of the preconditioner, so GMRES
/// measures the residual of the equations as they were.
Operator augmented_lagrangian(Ingredients &in) {
  const Space &space = in.space();
  const SparseMatrix w_inverse =
      in.of_space->sparse_mass_inverse([&] { return sparse_mass_inverse(space); });
  const SparseMatrix penalty = in.of_space->penalty([&] {
    const SparseMatrix b = in.divergence_matrix();
    return transpose(b) * (w_inverse * b);
  });
  // gamma is a viscosity: that at which the Reynolds number would be 1.
  const double speed = in.coefficients().wind ? max_norm(*in.coefficients().wind) : 0;
  const double gamma = speed * space.mesh().bounding_box().diameter() + 10 * in.viscosity();

  const Operator weighted = gamma * w_inverse.as_operator();
  const Operator velocity_inverse =
      direct_inverse(in.flow().velocity_matrix(in.coefficients()) + gamma * penalty);
  const Operator augment(
      space.size(), [&space, push = in.gradient() * weighted](ConstValues r, Values augmented) {
        assign(augmented, r);
        add(space.velocity(augmented), 1, push(space.pressure_of(r)));
      });
  return block_triangular(in, space.frame(), velocity_inverse, viscous_schur(in) + weighted) *
         augment;
}

} // namespace ethos
