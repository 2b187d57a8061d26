#pragma once

#include <ethos/equations/convection_term.h>
#include <ethos/equations/drag_term.h>
#include <ethos/equations/grad_div_term.h>
#include <ethos/equations/inertia_term.h>
#include <ethos/equations/pressure_term.h>
#include <ethos/equations/streamline_term.h>
#include <ethos/equations/viscous_term.h>

namespace ethos {

/// The equations at a point. The kernels, all matrices, the forces and the error estimate derive
/// from this sum. It is linear in the unknowns. The streamline term follows from it.
template <class N, int dim>
ETHOS_INLINE Tested<N, dim> sum_of_terms(const Form &form, const Known<N, dim> &known,
                                         const Unknowns<N, dim> &u) {
  Tested<N, dim> tested{};
  add_inertia_term(form, known, u, tested);
  add_viscous_term(form, known, u, tested);
  add_pressure_term(form, known, u, tested);
  add_convection_term(form, known, u, tested);
  add_drag_term(form, known, u, tested);
  add_grad_div_term(form, known, u, tested);
  return tested;
}

} // namespace ethos
