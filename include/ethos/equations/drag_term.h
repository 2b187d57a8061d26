#pragma once

#include <ethos/equations/at_a_point.h>

namespace ethos {

/// (drag u, v): Brinkman's resistance of a porous medium.
struct DragTerm {
  static TermTraits traits(const Form &form) {
    TermTraits traits;
    traits.needs_coefficients = form.has_drag || form.has_drag_slope;
    traits.couples_components = traits.is_unsymmetric = form.has_drag_slope;
    return traits;
  }

  template <class N, int dim>
  ETHOS_INLINE static void add(const Form &form, const Known<N, dim> &known,
                               const Unknowns<N, dim> &u, Tested<N, dim> &tested) {
    if (form.has_drag)
      tested.source += known.coefficients[coefficient::drag] * u.velocity;
    if (form.has_drag_slope)
      tested.source += dot(known.vector(coefficient::drag_slope), u.velocity) *
                       known.vector(coefficient::dragged_velocity);
  }
};

} // namespace ethos
