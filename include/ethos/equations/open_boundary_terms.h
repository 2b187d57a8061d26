#pragma once

#include <ethos/equations/coarseness.h>

namespace ethos {

/// What automatic stabilisation knows of a point on an open boundary.
struct Opening {
  double outlet = 1;           ///< how surely flow that enters there is coming back
  double peclet_per_speed = 0; ///< of its cell
  bool passes_developed_flow = false;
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

/// Flow that enters with no given velocity meets its condition in a layer. A cell that does not
/// resolve that magnifies the flow's errors many times, unless the term holds the flow to the
/// normal. Returns the share that does so, as above.
inline std::pair<double, Point> guiding_share(const Point &wind, const Point &normal,
                                              const Opening &opening) {
  const double across = inner(wind, normal);
  const double square = std::pow(across * opening.peclet_per_speed, 2);
  // A traction may drive any flow, and is disturbed only where the cells are too coarse for that.
  const Ramp<double> coarse =
      opening.passes_developed_flow ? Ramp<double>(square, 1, 2) : peclet_ramp(square);
  return {coarse.value, 2 * coarse.growth / across * normal};
}

/// The matrix between u and v of the wind's terms on an open boundary. (w . n u, v) / 2 completes
/// conservative convection, and -(min(w . n, 0) u, v) / 2 takes out the energy that backflow brings
/// in.
inline Tensor wind_terms(const Form &form, const Point &wind, const Point &normal,
                         const Opening &opening) {
  const double across = inner(wind, normal);
  // The shares of (w . n u, v) / 2 on the whole velocity and on its tangential part, with their
  // gradients.
  std::pair<double, Point> whole{form.is_conservative ? 1. : 0., {}};
  std::pair<double, Point> along;
  if (form.stabilisation.backflow && across < 0) {
    const auto [share, slope] = form.stabilisation.is_automatic
                                    ? backflow_share(wind, normal, opening)
                                    : std::pair(1., Point());
    whole = {whole.first - share, -1 * slope};
    const auto [guide, growth] = guiding_share(wind, normal, opening);
    along = {(share - 1) * guide, guide * slope + (share - 1) * growth};
  }
  Tensor matrix;
  for (int c = 0; c < 3; ++c) {
    const Point axis(c == 0, c == 1, c == 2);
    for (const auto &[part, projection] :
         {std::pair(whole, axis), std::pair(along, axis - normal[c] * normal)}) {
      matrix[c] += part.first * across / 2 * projection;
      if (form.is_newton)
        matrix[c] += inner(projection, wind) / 2 * (part.first * normal + across * part.second);
    }
  }
  return matrix;
}

/// The part of the symmetric stress that developed flow has on a section, over the viscosity:
/// grad u^T n. Taking out div u n leaves only derivatives along the face, and keeps it coercive.
inline Point transposed_traction(const Tensor &gradient, const Point &normal) {
  return transposed_times(gradient, normal) - trace(gradient) * normal;
}

} // namespace ethos
