#pragma once

#include <ethos/equations/conservative_term.h>
#include <ethos/equations/convection_term.h>
#include <ethos/equations/coriolis_term.h>
#include <ethos/equations/drag_term.h>
#include <ethos/equations/grad_div_term.h>
#include <ethos/equations/inertia_term.h>
#include <ethos/equations/pressure_term.h>
#include <ethos/equations/streamline_term.h>
#include <ethos/equations/viscous_term.h>

namespace ethos {

template <class... Term>
struct TermList {
  static TermTraits traits(const Form &form) { return (Term::traits(form) | ...); }

  template <class N, int dim>
  ETHOS_INLINE static void add(const Form &form, const Known<N, dim> &known,
                               const Unknowns<N, dim> &u, Tested<N, dim> &tested) {
    (Term::add(form, known, u, tested), ...);
  }
};

/// The streamline term and the conservative one follow their sum.
using FlowTerms = TermList<InertiaTerm, ViscousTerm, PressureTerm, ConvectionTerm, CoriolisTerm,
                           DragTerm, GradDivTerm>;

/// The equations at a point. The kernels, all matrices, the forces and the error estimate derive
/// from this sum. It is linear in the unknowns.
template <class N, int dim>
ETHOS_INLINE Tested<N, dim> sum_of_terms(const Form &form, const Known<N, dim> &known,
                                         const Unknowns<N, dim> &u) {
  Tested<N, dim> tested{};
  FlowTerms::add(form, known, u, tested);
  return tested;
}

} // namespace ethos
