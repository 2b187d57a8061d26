#pragma once

#include <ethos/equations/at_a_point.h>

namespace ethos {

/// (du/dt, v) = (inertia (u - past), v). A matrix has the first part alone.
struct InertiaTerm {
  static TermTraits traits(const Form & /*form*/) { return {}; }

  template <class N, int dim>
  ETHOS_INLINE static void add(const Form &form, const Known<N, dim> &known,
                               const Unknowns<N, dim> &u, Tested<N, dim> &tested) {
    if (form.has_past)
      tested.source += known.inertia * (u.velocity + constant<N>(-1) * known.past);
    else if (form.has_inertia)
      tested.source += known.inertia * u.velocity;
  }
};

} // namespace ethos
