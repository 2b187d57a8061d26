#pragma once

#include <ethos/base/coordinates.h>
#include <ethos/equations/small_algebra.h>
#include <ethos/input/choices.h>

namespace ethos {

/// Which terms the equations have, beside the viscous one and the pressure's.
struct Form {
  bool has_wind = false;
  bool is_newton = false; ///< with the derivatives of the terms by the wind
  bool has_drag = false;
  bool has_viscosity_ratio = false;
  Stabilisation stabilisation = {};
  /// The streamline term has its part from the force, and so is not linear.
  bool has_force = false;
  bool is_symmetric = false;        ///< the stress has grad u + grad u^T
  bool has_viscosity_slope = false; ///< with the derivative of the viscous term by the shear rate
  bool has_inertia = false;
  bool is_conservative = false; ///< the convection is
  bool has_drag_slope = false;  ///< with the drag's derivative by the velocity
  bool has_rotation = false;
  bool has_past = false; ///< the inertia has its part from the past, and so is not linear

  bool needs_state() const { return is_newton || has_viscosity_slope; }
};

/// What a term asks of those that apply, assemble or precondition it.
struct TermTraits {
  bool couples_components = false;
  bool is_unsymmetric = false;
  bool needs_coefficients = false; ///< which the kernels' common sums leave out
  bool needs_geometry = false;     ///< the cell's size and shape
  bool spans_cell = false;         ///< it reads the unknowns at the cell's other points

  TermTraits operator|(const TermTraits &other) const {
    return {couples_components || other.couples_components, is_unsymmetric || other.is_unsymmetric,
            needs_coefficients || other.needs_coefficients, needs_geometry || other.needs_geometry,
            spans_cell || other.spans_cell};
  }
  /// One scalar matrix, which a point at a time gives, then serves each component.
  bool is_decoupled() const { return !couples_components && !spans_cell; }
};

/// Of all the terms that the form has.
TermTraits traits_of(const Form &form);

/// The coefficients that may vary from point to point.
namespace coefficient {
enum Name {
  drag,
  viscosity_ratio, ///< to the typical viscosity
  viscosity_slope, ///< the derivative of that by the shear rate, over the shear rate
  force,           ///< three of these and of the next, for the streamline term
  state_residual = force + 3,
  drag_slope = state_residual + 3,   ///< by each component
  dragged_velocity = drag_slope + 3, ///< at which that is taken
  count = dragged_velocity + 3
};
}

/// How many of them, from the first, its terms may read.
constexpr int coefficients_of(const Form &form) {
  return form.has_drag_slope ? coefficient::count : coefficient::drag_slope;
}

/// What the terms may read at a point, apart from the unknowns.
template <class N, int dim>
struct Known {
  N viscosity, inertia;
  N coefficients[coefficient::count];
  Vec<N, dim> wind, past;
  N wind_divergence;            ///< for conservative convection
  Mat<N, dim> state_gradient;   ///< of the velocity at which Newton's derivatives are taken
  Mat<N, dim> inverse_jacobian; ///< row k is the gradient of reference coordinate k
  bool is_simplex;
  int degree;
  bool is_axisymmetric; ///< the cell is a ring, and has no reference coordinate around the axis
  N curvature;          ///< as Coordinates has it
  Point rotation;       ///< of the frame

  ETHOS_INLINE Vec<N, dim> vector(coefficient::Name first) const {
    Vec<N, dim> result;
    for (int i = 0; i < dim; ++i)
      result[i] = coefficients[first + i];
    return result;
  }

  /// a . b, of their parts that cross the cells.
  ETHOS_INLINE N crossing(const Vec<N, dim> &a, const Vec<N, dim> &b) const {
    return is_axisymmetric ? a[0] * b[0] + a[1] * b[1] : dot(a, b);
  }
  /// a . b / h^2 on a regular cell with edges h. No vertex of a simplex counts more than another.
  ETHOS_INLINE N metric(const Vec<N, dim> &a, const Vec<N, dim> &b) const {
    const Vec<N, dim> a_along = times(inverse_jacobian, a);
    const Vec<N, dim> b_along = times(inverse_jacobian, b);
    const N product = dot(a_along, b_along);
    return is_simplex ? constant<N>(0.5) * (product + entry_sum(a_along) * entry_sum(b_along))
                      : product;
  }

  /// 1 / h^2 there. On a thin cell, h is about the thickness.
  ETHOS_INLINE N mean_metric() const {
    N total{};
    for (int k = 0; k < dim; ++k)
      total += dot(inverse_jacobian[k], inverse_jacobian[k]);
    const Vec<N, dim> last = entry_sum(inverse_jacobian);
    const double share = is_axisymmetric ? 0.5 : 1. / dim;
    return is_simplex ? constant<N>(0.5 * share) * (total + dot(last, last))
                      : constant<N>(share) * total;
  }
};

template <class N, int dim>
struct Unknowns {
  Vec<N, dim> velocity;
  Mat<N, dim> gradient;
  N pressure;
};

/// What the test functions v and q are multiplied with: source . v + stress : grad v + continuity
/// q.
template <class N, int dim>
struct Tested {
  Vec<N, dim> source;
  Mat<N, dim> stress;
  N continuity;
};

/// Completes a gradient within the mesh, about an axis.
template <class N, int dim>
ETHOS_INLINE void add_turning(const Known<N, dim> &known, const Vec<N, dim> &velocity,
                              Mat<N, dim> &gradient) {
  if constexpr (dim == 3)
    if (known.is_axisymmetric)
      Coordinates::complete_gradient(known.curvature, velocity, gradient);
}

/// After this, the stress is to be tested with the gradient within the mesh alone.
template <class N, int dim>
ETHOS_INLINE void add_hoop_force(const Known<N, dim> &known, const Mat<N, dim> &stress,
                                 Vec<N, dim> &source) {
  if constexpr (dim == 3)
    if (known.is_axisymmetric)
      Coordinates::add_hoop_force(known.curvature, stress, source);
}

/// A point's source, less the part of the stress's divergence that is no derivative within the
/// mesh.
template <class N, int dim>
ETHOS_INLINE Vec<N, dim> local_residual(const Known<N, dim> &known, const Tested<N, dim> &tested) {
  Vec<N, dim> residual = tested.source;
  add_hoop_force(known, tested.stress, residual);
  for (int c = 0; c < dim && known.is_axisymmetric; ++c)
    residual[c] -= Coordinates::spreading(known.curvature, tested.stress[c]);
  return residual;
}

} // namespace ethos
