#pragma once

#include <ethos/equations/at_a_point.h>

namespace ethos {

/// (w . grad u, v), and for Newton's method (u . grad w, v)
struct ConvectionTerm {
  static TermTraits traits(const Form &form) {
    TermTraits traits;
    traits.is_unsymmetric = form.has_wind;
    traits.couples_components = form.is_newton;
    return traits;
  }

  template <class N, int dim>
  ETHOS_INLINE static void add(const Form &form, const Known<N, dim> &known,
                               const Unknowns<N, dim> &u, Tested<N, dim> &tested) {
    if (!form.has_wind)
      return;
    tested.source += times(u.gradient, known.wind);
    if (form.is_newton)
      tested.source += times(known.state_gradient, u.velocity);
  }
};

} // namespace ethos
