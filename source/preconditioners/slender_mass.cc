#include <ethos/preconditioners/built_in.h>
#include <ethos/preconditioners/end_modes.h>
#include <ethos/preconditioners/lubrication.h>

namespace ethos {

/// viscosity (M_Q^+ + E K_k^-1 E^T): the mass matrix for short pressure waves, and the lubrication
/// equation for those that are longer than their passage is wide. In a short time step k is
/// viscosity / inertia, which gives Cahouet and Chabard's formula.
Operator slender_mass(Ingredients &in) {
  constexpr double share = 0.9; // both terms answer the waves in between
  if (in.plan.has_uniform_mobility)
    return mass_schur(in) + in.embedding() *
                                (share * in.coefficients().inertia * in.laplacian_inverse()) *
                                in.continuous_part();
  const Operator short_waves = in.weighted_mass_inverse();
  const Operator long_waves = lubrication_inverse(in);
  // The mobility is that of Stokes flow, and a steady wind adds to a passage's resistance.
  const bool has_losses =
      in.plan.is_rough && in.coefficients().wind && in.coefficients().inertia == 0;
  const Operator all_waves = short_waves + (has_losses ? 2 * long_waves : long_waves);
  const Operator ends = end_mode_inverse(in);
  return in.viscosity() * (ends ? all_waves + ends : all_waves);
}

Operator viscous_schur(Ingredients &in) {
  return in.plan.is_slender ? slender_mass(in) : mass_schur(in);
}

} // namespace ethos
