#include <ethos/preconditioners/built_in.h>

namespace ethos {

/// The scaled mass matrix, of the Stokes solver and the paper's M1:  viscosity M_Q^+.
/// Unless the equations are plain, each cell has a viscosity of its own.
Operator mass_schur(Ingredients &in) {
  return in.viscosity() * in.weighted_mass_inverse();
}

} // namespace ethos
