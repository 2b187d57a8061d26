#pragma once

#include <ethos/equations/at_a_point.h>

namespace ethos {

template <class N, int dim>
ETHOS_INLINE N viscosity_at(const Form &form, const Known<N, dim> &known) {
  return form.has_viscosity_ratio
             ? known.viscosity * known.coefficients[coefficient::viscosity_ratio]
             : known.viscosity;
}

template <class N, int dim>
ETHOS_INLINE Mat<N, dim> strain_rate(const Form &form, const Mat<N, dim> &gradient) {
  return form.is_symmetric ? plus_transposed(gradient) : gradient;
}

/// sqrt(2 D : D), with D the symmetric gradient.
template <class N, int dim>
ETHOS_INLINE N shear_rate(const Mat<N, dim> &gradient) {
  const Mat<N, dim> twice = plus_transposed(gradient);
  return root(N(contract(twice, twice) / 2));
}

/// The viscosity's derivative along a change of the velocity's gradient.
template <class N, int dim>
ETHOS_INLINE N viscosity_change(const Form &form, const Known<N, dim> &known,
                                const Mat<N, dim> &gradient) {
  return form.has_viscosity_slope
             ? known.viscosity * known.coefficients[coefficient::viscosity_slope] *
                   contract(plus_transposed(known.state_gradient), gradient)
             : N{};
}

/// (viscosity grad u, grad v), or the same with grad u + grad u^T.
struct ViscousTerm {
  static TermTraits traits(const Form &form) {
    TermTraits traits;
    traits.couples_components = form.is_symmetric || form.has_viscosity_slope;
    traits.needs_coefficients = traits.couples_components || form.has_viscosity_ratio;
    traits.is_unsymmetric = form.has_viscosity_slope && !form.is_symmetric;
    return traits;
  }

  template <class N, int dim>
  ETHOS_INLINE static void add(const Form &form, const Known<N, dim> &known,
                               const Unknowns<N, dim> &u, Tested<N, dim> &tested) {
    tested.stress += viscosity_at(form, known) * strain_rate(form, u.gradient);
    if (form.has_viscosity_slope)
      tested.stress +=
          viscosity_change(form, known, u.gradient) * strain_rate(form, known.state_gradient);
  }
};

} // namespace ethos
