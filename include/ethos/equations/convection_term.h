#pragma once

#include <ethos/equations/at_a_point.h>

namespace ethos {

/// (w . grad u, v), and for Newton's method (u . grad w, v)
template <class N, int dim>
ETHOS_INLINE void add_convection_term(const Form &form, const Known<N, dim> &known,
                                      const Unknowns<N, dim> &u, Tested<N, dim> &tested) {
  if (!form.has_wind)
    return;
  tested.source += times(u.gradient, known.wind);
  if (form.is_newton)
    tested.source += times(known.state_gradient, u.velocity);
}

} // namespace ethos
