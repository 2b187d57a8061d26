#pragma once

#include <ethos/equations/at_a_point.h>

namespace ethos {

/// (viscosity grad u, grad v)
template <class N, int dim>
ETHOS_INLINE void add_viscous_term(const Form & /*form*/, const Known<N, dim> &known,
                                   const Unknowns<N, dim> &u, Tested<N, dim> &tested) {
  tested.stress += known.viscosity * u.gradient;
}

} // namespace ethos
