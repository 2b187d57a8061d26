#pragma once

#include <ethos/equations/at_a_point.h>

namespace ethos {

/// (inertia u, v): the part of du/dt that a time step does not know beforehand.
struct InertiaTerm {
  static TermTraits traits(const Form & /*form*/) { return {}; }

  template <class N, int dim>
  ETHOS_INLINE static void add(const Form &form, const Known<N, dim> &known,
                               const Unknowns<N, dim> &u, Tested<N, dim> &tested) {
    if (form.has_inertia)
      tested.source += known.inertia * u.velocity;
  }
};

} // namespace ethos
