#pragma once

#include <ethos/equations/at_a_point.h>

namespace ethos {

template <class N, int dim>
ETHOS_INLINE N viscosity_at(const Form &form, const Known<N, dim> &known) {
  return form.has_viscosity_ratio
             ? known.viscosity * known.coefficients[coefficient::viscosity_ratio]
             : known.viscosity;
}

/// (viscosity grad u, grad v)
template <class N, int dim>
ETHOS_INLINE void add_viscous_term(const Form &form, const Known<N, dim> &known,
                                   const Unknowns<N, dim> &u, Tested<N, dim> &tested) {
  tested.stress += viscosity_at(form, known) * u.gradient;
}

} // namespace ethos
