#include <ethos/preconditioners/built_in.h>
#include <ethos/preconditioners/end_modes.h>
#include <ethos/preconditioners/lubrication.h>

namespace ethos {

namespace {
bool has_uniform_mobility(Ingredients &in) {
  return in.is_inertial() && in.medium().drag().is_zero() && !in.flow().resistances();
}
} // namespace

/// viscosity (M_Q^+ + E K_k^-1 E^T): the mass matrix for short pressure waves, and the lubrication
/// equation for those that are longer than their passage is wide. In a short time step k is
/// viscosity / inertia, which gives Cahouet and Chabard's formula.
Operator slender_mass(Ingredients &in) {
  // Both terms answer the waves in between. With all of this one, a step takes a tenth more
  // iterations.
  constexpr double share = 0.6;
  if (has_uniform_mobility(in))
    return mass_schur(in) + in.embedding() *
                                (share * in.coefficients().inertia * in.laplacian_inverse()) *
                                in.continuous_part();
  const Operator short_waves = in.weighted_mass_inverse();
  const Operator all_waves = short_waves + lubrication_inverse(in);
  const Operator ends = end_mode_inverse(in);
  return in.viscosity() * (ends ? all_waves + ends : all_waves);
}

bool needs_slender_mass(Ingredients &in) {
  return has_uniform_mobility(in) || is_slender(in) || end_mode_inverse(in);
}

Operator viscous_schur(Ingredients &in) {
  return needs_slender_mass(in) ? slender_mass(in) : mass_schur(in);
}

} // namespace ethos
