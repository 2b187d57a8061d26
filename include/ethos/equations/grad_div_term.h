#pragma once

#include <ethos/equations/at_a_point.h>

namespace ethos {

/// Of |w| h, in the grad-div term.
constexpr double grad_div_share = 0.05;

/// (0.05 |w| h div u, div v)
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
    const N length = constant<N>(grad_div_share) / root(known.mean_metric());
    const N speed =
        root(N(dot(known.wind, known.wind) + constant<N>(std::numeric_limits<float>::min())));
    add_to_diagonal(tested.stress, N(length * speed * trace(u.gradient)));
    if (form.is_newton)
      add_to_diagonal(tested.stress, N(length * dot(known.wind, u.velocity) / speed *
                                       trace(known.state_gradient)));
  }
};

} // namespace ethos
