#pragma once

#include <ethos/equations/coarseness.h>

namespace ethos {

/// 0.1 |w| h
template <class N, int dim>
ETHOS_INLINE N grad_div_viscosity(const Known<N, dim> &known) {
  return constant<N>(0.1) * root(N(known.crossing(known.wind, known.wind) / known.mean_metric()));
}

/// (grad_div_viscosity div u, div v)
struct GradDivTerm {
  static TermTraits traits(const Form &form) {
    TermTraits traits;
    traits.couples_components = traits.needs_coefficients = traits.needs_geometry =
        form.stabilisation.grad_div;
    return traits;
  }

  template <class N, int dim>
  ETHOS_INLINE static void add(const Form &form, const Known<N, dim> &known,
                               const Unknowns<N, dim> &u, Tested<N, dim> &tested) {
    if (!form.stabilisation.grad_div)
      return;
    const N viscosity = grad_div_viscosity(known);
    const N share = coarseness(form, known);
    add_to_diagonal(tested.stress, N(share * viscosity * trace(u.gradient)));
    if (!form.is_newton)
      return;
    const N change =
        share * known.crossing(known.wind, u.velocity) /
            (known.crossing(known.wind, known.wind) + tiny<N>()) +
        coarseness_change(form, known, u.velocity, viscosity_change(form, known, u.gradient));
    add_to_diagonal(tested.stress, N(change * viscosity * trace(known.state_gradient)));
  }
};

} // namespace ethos
