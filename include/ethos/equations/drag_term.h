#pragma once

#include <ethos/equations/at_a_point.h>

namespace ethos {

/// (drag u, v): Brinkman's resistance of a porous medium.
struct DragTerm {
  static TermTraits traits(const Form &form) {
    TermTraits traits;
    traits.needs_coefficients = form.has_drag;
    return traits;
  }

  template <class N, int dim>
  ETHOS_INLINE static void add(const Form &form, const Known<N, dim> &known,
                               const Unknowns<N, dim> &u, Tested<N, dim> &tested) {
    if (form.has_drag)
      tested.source += known.coefficients[coefficient::drag] * u.velocity;
  }
};

} // namespace ethos
