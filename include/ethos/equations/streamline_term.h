#pragma once

#include <ethos/equations/coarseness.h>

namespace ethos {

/// Shakib's time scale, for nodes that are h over the degree apart. It leaves out the time step,
/// which would change the flow's steady state and spoil the order in time.
template <class N, int dim>
ETHOS_INLINE N streamline_time(const Form &form, const Known<N, dim> &known) {
  const auto refinement = constant<N>(known.degree * known.degree);
  const N diffusion = 12 * refinement * viscosity_at(form, known) * known.mean_metric();
  const N drag = known.coefficients[coefficient::drag];
  return 1 / root(N(4 * refinement * known.metric(known.wind, known.wind) + diffusion * diffusion +
                    drag * drag + constant<N>(4 * inner(known.rotation, known.rotation))));
}

template <class N, int dim>
ETHOS_INLINE N streamline_time_by_viscosity(const Form &form, const Known<N, dim> &known,
                                            const N &tau) {
  const N rate = constant<N>(12 * known.degree * known.degree) * known.mean_metric();
  return -tau * tau * tau * rate * rate * viscosity_at(form, known);
}

/// Its derivative along a change of the wind, over itself.
template <class N, int dim>
ETHOS_INLINE N streamline_time_growth(const Known<N, dim> &known, const N &tau,
                                      const Vec<N, dim> &change) {
  return constant<N>(-4 * known.degree * known.degree) * tau * tau *
         known.metric(known.wind, change);
}

/// Of that time, what the flow's own term takes. It damps a wave most if tau is one over the wave's
/// frequency, which for the shortest of degree 2 is half of Shakib's. More damps the longer waves
/// instead, and makes the test functions so unlike the others that a time step is hard to solve.
constexpr double streamline_weight = 0.5;

/// SUPG: (tau (r - f), w . grad v), where r = source - div(stress) comes from the sum of the other
/// terms. The stress is differentiated as the polynomial through its values at the points of the
/// cell.
struct StreamlineTerm {
  static TermTraits traits(const Form &form) {
    TermTraits traits;
    traits.couples_components = traits.is_unsymmetric = traits.needs_coefficients =
        traits.needs_geometry = form.stabilisation.streamline;
    return traits;
  }

  template <class N, int dim>
  ETHOS_INLINE static void add(const Form &form, const Known<N, dim> &known,
                               const Vec<N, dim> &velocity, const N &viscosity_change,
                               Vec<N, dim> &residual, Mat<N, dim> &stress) {
    if (form.has_force)
      residual += constant<N>(-1) * known.vector(coefficient::force);
    const N tau = streamline_time(form, known);
    const N weighted = constant<N>(streamline_weight) * tau;
    const N share = coarseness(form, known);
    stress += outer(N(share * weighted) * residual, known.wind);
    if (!form.is_newton)
      return;
    N growth = streamline_time_growth(known, tau, velocity);
    if (form.has_viscosity_slope)
      growth += streamline_time_by_viscosity(form, known, tau) * viscosity_change / tau;
    const N change = share * growth + coarseness_change(form, known, velocity, viscosity_change);
    stress += outer(weighted * known.vector(coefficient::state_residual),
                    share * velocity + change * known.wind);
  }
};

} // namespace ethos
