#pragma once

#include <ethos/equations/at_a_point.h>

namespace ethos {

/// -(p, div v) - (q, div u)
struct PressureTerm {
  static TermTraits traits(const Form & /*form*/) { return {}; }

  template <class N, int dim>
  ETHOS_INLINE static void add(const Form & /*form*/, const Known<N, dim> & /*known*/,
                               const Unknowns<N, dim> &u, Tested<N, dim> &tested) {
    add_to_diagonal(tested.stress, N(-u.pressure));
    tested.continuity -= trace(u.gradient);
  }
};

} // namespace ethos
