#pragma once

#include <ethos/equations/at_a_point.h>

namespace ethos {

/// (2 rotation x u, v), in a frame that turns. The centrifugal force is a known pressure.
struct CoriolisTerm {
  static TermTraits traits(const Form &form) {
    TermTraits traits;
    traits.couples_components = traits.is_unsymmetric = traits.needs_coefficients =
        form.has_rotation;
    return traits;
  }

  template <class N, int dim>
  ETHOS_INLINE static void add(const Form &form, const Known<N, dim> &known,
                               const Unknowns<N, dim> &u, Tested<N, dim> &tested) {
    if (!form.has_rotation)
      return;
    for (int axis = dim == 2 ? 2 : 0; axis < 3; ++axis) {
      const int from = (axis + 1) % 3;
      const int to = (axis + 2) % 3;
      const auto rate = constant<N>(2 * known.rotation[axis]);
      tested.source[to] += rate * u.velocity[from];
      tested.source[from] -= rate * u.velocity[to];
    }
  }
};

} // namespace ethos
