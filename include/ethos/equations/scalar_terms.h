#pragma once

#include <ethos/equations/streamline_term.h>

namespace ethos {

// A scalar's equation at a point:  C (dc/dt + w . grad c) - div(k grad c) = s.

template <class N, int dim>
struct ScalarKnown {
  N conductivity, capacity;
  N reaction; ///< what multiplies the value: the capacity times the inertia, and a sink
  N tau;      ///< the streamline term's time
  Vec<N, dim> wind;
  Vec<N, dim> drift; ///< what the divergence term adds to the wind
};

/// What the test function v is multiplied with: source v + flux . grad v.
template <class N, int dim>
struct ScalarTested {
  N source;
  Vec<N, dim> flux;
};

/// Galerkin's terms. Sets the strong `residual`, but for the flux's divergence.
template <class N, int dim>
ETHOS_INLINE ScalarTested<N, dim> scalar_terms(const ScalarKnown<N, dim> &known, const N &value,
                                               const Vec<N, dim> &gradient, const N &source,
                                               N &residual) {
  residual = known.reaction * value + known.capacity * dot(known.wind, gradient) - source;
  return {residual + known.capacity * dot(known.drift, gradient), known.conductivity * gradient};
}

/// SUPG's part of the flux, for the whole strong residual.
template <class N, int dim>
ETHOS_INLINE Vec<N, dim> streamline_flux(const ScalarKnown<N, dim> &known, const N &residual) {
  return (known.tau * residual) * known.wind;
}

/// Gives the flow's streamline_time() and its derivatives a scalar's coefficients.
template <int dim>
void set_transport(Known<double, dim> &known, const Point &wind, double conductivity,
                   double capacity, double sink) {
  constexpr double least_diffusivity = 1e-100; // which keeps the time finite
  known.wind = to_vec<dim>(wind);
  known.viscosity = std::max(conductivity / capacity, least_diffusivity);
  known.coefficients[coefficient::drag] = sink / capacity;
}

} // namespace ethos
