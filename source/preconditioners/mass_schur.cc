#include <ethos/preconditioners/built_in.h>

namespace ethos {

/// The scaled mass matrix, of the Stokes solver and the paper's M1:  viscosity M_Q^+.
Operator mass_schur(Ingredients &in) {
  return in.viscosity() * in.pressure_mass_inverse();
}

} // namespace ethos
