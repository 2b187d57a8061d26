#include <ethos/assembled/pressure_convection.h>
#include <ethos/base/sparse_algebra.h>
#include <ethos/mesh/cell_map.h>
#include <ethos/preconditioners/built_in.h>
#include <ethos/preconditioners/poisson_inverse.h>

namespace ethos {

/// The paper's M2:  (B M^-1 B^T)^+ diag(F1 Q1^-1, F0 Q0^-1).
Operator two_field_pcd(Ingredients &in) {
  const Space &space = in.space();
  const PressureFrame &frame = space.frame();
  if (!frame.enriched)
    return continuous_pcd(in);

  const Operator laplacian_inverse = in.of_space->frame_poisson_inverse(
      [&] { return frame_poisson_inverse(in, diagonal_matrix(inverse_velocity_mass(space))); });
  const Operator f1 = pressure_convection_diffusion(space, in.coefficients()).as_operator();
  const Operator f0 = jump_convection_diffusion(space, in.coefficients()).as_operator();
  const Operator continuous = f1 * in.continuous_mass_inverse();
  const Operator cells = f0 * diagonal_operator(reciprocals(cell_volumes(space.mesh())));
  return laplacian_inverse * Operator(frame.size(), [=](ConstValues r, Values p) {
           continuous.apply(frame.continuous(r), frame.continuous(p));
           cells.apply(frame.cells(r), frame.cells(p));
         });
}

} // namespace ethos
