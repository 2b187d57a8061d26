#pragma once

#include <ethos/equations/viscous_term.h>

namespace ethos {

/// The resolved benchmarks of the manual stay below this mesh Peclet number, and their coarsenings
/// with wiggles do not.
constexpr double most_peclet = 10;

/// Rises smoothly from 0 to 1 while a square goes from that of `first` to that of `last`.
template <class N>
struct Ramp {
  ETHOS_INLINE Ramp(const N &square, double first, double last) {
    const auto rate = constant<N>(1 / (last * last - first * first));
    const N zero{};
    const N one = zero + 1;
    N x = rate * (square - constant<N>(first * first));
    x = x > zero ? x : zero;
    x = x < one ? x : one;
    value = x * x * (3 - 2 * x);
    growth = 6 * x * (1 - x) * (x + rate * constant<N>(first * first));
  }

  N value;
  N growth; ///< its derivative by the square's logarithm
};

/// The share of the stabilisation that `auto` gives a point, by the square of its Peclet number.
template <class N>
ETHOS_INLINE Ramp<N> peclet_ramp(const N &square) {
  return {square, most_peclet, 2 * most_peclet};
}

/// The square of |w| h / (2 degree viscosity), with h the cell's length along the wind.
template <class N, int dim>
ETHOS_INLINE N squared_peclet(const Form &form, const Known<N, dim> &known) {
  const N speed = known.crossing(known.wind, known.wind);
  const N viscosity = constant<N>(2 * known.degree) * viscosity_at(form, known);
  return speed / (known.metric(known.wind, known.wind) + tiny<N>()) *
         (speed / (viscosity * viscosity));
}

/// The share of the stabilisation that acts at a point.
template <class N, int dim>
ETHOS_INLINE N coarseness(const Form &form, const Known<N, dim> &known) {
  return form.stabilisation.is_automatic ? peclet_ramp(squared_peclet(form, known)).value
                                         : N(N{} + 1);
}

/// Its derivative along a change of the wind and the viscosity.
template <class N, int dim>
ETHOS_INLINE N coarseness_change(const Form &form, const Known<N, dim> &known,
                                 const Vec<N, dim> &wind, const N &viscosity) {
  if (!form.stabilisation.is_automatic)
    return N{};
  const N growth = peclet_ramp(squared_peclet(form, known)).growth;
  return 4 * growth * known.crossing(known.wind, wind) /
             (known.crossing(known.wind, known.wind) + tiny<N>()) -
         2 * growth * known.metric(known.wind, wind) /
             (known.metric(known.wind, known.wind) + tiny<N>()) -
         2 * growth * viscosity / viscosity_at(form, known);
}

} // namespace ethos
