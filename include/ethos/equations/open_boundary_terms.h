#pragma once

#include <ethos/equations/coarseness.h>

namespace ethos {

/// What automatic stabilisation knows of a point on an open boundary.
struct Opening {
  double outlet = 1;           ///< how surely flow that enters there is coming back
  double peclet_per_speed = 0; ///< of its cell
};

/// Flow that enters at a smaller slope than this to the normal may be developed.
constexpr double developed_below = 0.05;

/// The share of the backflow term that `auto` gives an entering wind, and its gradient by that. It
/// leaves developed flow alone, and an inlet whose cells resolve it.
inline std::pair<double, Point> backflow_share(const Point &wind, const Point &normal,
                                               const Opening &opening) {
  const double across = inner(wind, normal);
  const Point along = wind - across * normal;
  const Ramp<double> oblique(inner(along, along) / (across * across), developed_below,
                             3 * developed_below);
  if (oblique.value == 0)
    return {};
  const Ramp<double> coarse = peclet_ramp(std::pow(across * opening.peclet_per_speed, 2));
  const double wanted = opening.outlet + (1 - opening.outlet) * coarse.value;
  return {oblique.value * wanted,
          2 * wanted * oblique.growth * (1 / inner(along, along) * along - 1 / across * normal) +
              2 * oblique.value * (1 - opening.outlet) * coarse.growth / across * normal};
}

/// The matrix between u and v of the wind's terms on an open boundary. (w . n u, v) / 2 completes
/// conservative convection, and -(min(w . n, 0) u, v) / 2 takes out the energy that backflow brings
/// in.
inline Tensor wind_terms(const Form &form, const Point &wind, const Point &normal,
                         const Opening &opening) {
  const double across = inner(wind, normal);
  std::pair<double, Point> backflow;
  if (form.stabilisation.backflow && across < 0)
    backflow = form.stabilisation.is_automatic ? backflow_share(wind, normal, opening)
                                               : std::pair(1., Point());
  const double share = ((form.is_conservative ? 1 : 0) - backflow.first) / 2;
  Tensor matrix;
  for (int c = 0; c < 3; ++c) {
    if (form.is_newton)
      matrix[c] = wind[c] * (share * normal - across / 2 * backflow.second);
    matrix[c][c] += share * across;
  }
  return matrix;
}

/// The part of the symmetric stress that developed flow has on a section, over the viscosity:
/// grad u^T n. Taking out div u n leaves only derivatives along the face, and keeps it coercive.
inline Point transposed_traction(const Tensor &gradient, const Point &normal) {
  return transposed_times(gradient, normal) - trace(gradient) * normal;
}

} // namespace ethos
