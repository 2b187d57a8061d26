#include <ethos/assembled/pressure_convection.h>
#include <ethos/assembled/system_blocks.h>
#include <ethos/base/sparse_algebra.h>
#include <ethos/preconditioners/built_in.h>
#include <ethos/preconditioners/poisson_inverse.h>

namespace ethos {

/// PCD for plain Taylor-Hood, which is Step I of two-stage PCD:  E (B1 M^-1 B1^T)^+ F1 Q1^-1 E^T.
Operator continuous_pcd(Ingredients &in) {
  const Space &space = in.space();
  const Operator laplacian_inverse = in.of_space->continuous_poisson_inverse([&] {
    const SparseMatrix b1 = divergence_matrix(space, space.pressure());
    const SparseMatrix laplacian =
        b1 * diagonal_matrix(inverse_velocity_mass(space)) * transpose(b1);
    const PressureFrame frame = space.frame().continuous_part();
    return in.plan.pressure_laplacian == LaplacianInverse::direct
               ? exact_poisson_inverse(laplacian, frame)
               : poisson_cycle(laplacian, in.pressure_prolongations(), {frame});
  });
  const Operator f1 = pressure_convection_diffusion(space, in.coefficients()).as_operator();
  return in.embedding() * laplacian_inverse * f1 * in.continuous_mass_inverse() *
         in.continuous_part();
}

} // namespace ethos
