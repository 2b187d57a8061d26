#include <ethos/preconditioners/built_in.h>

namespace ethos {

/// viscosity M_Q^+ + E K1^-1 N1 Q1^-1 E^T: the viscous term of PCD on the whole pressure, and the
/// convective one on the continuous part, which holds the smooth modes where it matters.
Operator additive_pcd(Ingredients &in) {
  Operator viscous = viscous_schur(in);
  if (in.plan.pressure_convection == 0)
    return viscous;
  const Operator q1_inverse = in.continuous_mass_inverse();
  const Operator n1 = in.plan.pressure_convection * in.convection();
  return viscous + in.embedding() * in.laplacian_inverse() * n1 * q1_inverse * in.continuous_part();
}

} // namespace ethos
