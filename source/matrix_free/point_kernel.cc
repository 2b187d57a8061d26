// The terms take lanes that are wider than the baseline's registers, but are always inlined.
#pragma GCC diagnostic ignored "-Wpsabi"

#include <ethos/equations/terms.h>
#include <ethos/matrix_free/cell_kernel.h>

#include <type_traits>

// clang-format off
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "matrix_free/point_kernel.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>
#include "matrix_free/kernel_points-inl.h"
// clang-format on

HWY_BEFORE_NAMESPACE();
namespace ethos::HWY_NAMESPACE {

template <class T, int dim, int body_dim, Terms terms, bool is_cartesian>
class PointLoop {
  using V = Lanes<T>;
  using N = Pack<T>;
  using Points = PointKernel<T, dim, body_dim>;
  static constexpr bool is_double = std::is_same_v<T, double>;

public:
  static HWY_NOINLINE void apply(Points &HWY_RESTRICT at) {
    const Form form = form_of(at);
    const bool has_pressure = is_double || at.in.is_full;
    const T *weights = at.in.tables->weights.data();
    Known<N, body_dim> known = known_everywhere(at);
    const PointMetric<T, dim> *HWY_RESTRICT metrics = at.metrics;
    const int stride = is_cartesian ? 0 : at.metric_stride;
    N squares{};
    N coarse{};
    const T unit_share = static_cast<T>(at.in.tables->shape.simplex ? dim * (dim - 1) : 1);
    ConservativeTerm<N, body_dim> conservative;
    for (int q = 0; q < at.n_points && form.is_conservative; ++q)
      conservative.average(unit_share * weights[q], vector_at(at.values, q),
                           form.is_newton ? vector_at(at.wind, q) : Vec<N, body_dim>{});
    for (int q = 0, end = at.n_points; q < end; ++q) {
      const PointMetric<T, dim> &metric = metrics[q * stride];
      move_to_point(known, at, form, metric, q);
      const Unknowns<N, body_dim> unknowns{
          vector_at(at.values, q), gradient_at(known, at.values, at.gradients, metric.inverse, q),
          has_pressure ? to_pack<T>(at.pressure[q]) : N{}};
      Tested<N, body_dim> tested = sum_of_terms(form, known, unknowns);
      if (form.stabilisation.streamline) {
        coarse += coarseness(form, known);
        at.velocities[q] = unknowns.velocity;
        at.viscosity_changes[q] = viscosity_change(form, known, unknowns.gradient);
        at.residuals[q] = local_residual(known, tested);
        for (int k = 0; k < body_dim * dim; ++k)
          at.stresses[k / dim][k % dim][q] = to_lanes<T>(tested.stress[k / dim][k % dim]);
      }
      const N volume = at.volume(metric, q);
      if (form.is_conservative)
        conservative.add(form, known, unknowns, volume, tested);
      add_hoop_force(known, tested.stress, tested.source);
      for (int c = 0; c < body_dim; ++c) {
        if constexpr (terms != Terms::stokes || body_dim > dim)
          at.values[c][q] = to_lanes<T>(volume * tested.source[c]);
        const Vec<N, dim> fluxes =
            transform<true>(volume * metric.inverse, resized<dim>(tested.stress[c]));
        for (int k = 0; k < dim; ++k)
          at.gradients[c][k][q] = to_lanes<T>(fluxes[k]);
      }
      if (has_pressure)
        at.divergence[q] = to_lanes<T>(volume * tested.continuity);
      if constexpr (is_double && terms == Terms::stokes)
        squares += volume * tested.continuity * tested.continuity;
    }
    for (int q = 0; q < at.n_points && form.is_conservative; ++q)
      for (int c = 0; c < body_dim; ++c)
        at.values[c][q] =
            at.values[c][q] + to_lanes<T>(unit_share * weights[q] * conservative.on_mean[c]);
    at.is_stabilised = false;
    for (int lane = 0; lane < width<T> && form.stabilisation.streamline; ++lane)
      at.is_stabilised |= coarse[lane] != 0;
    at.divergence_squares[0][0] = to_lanes<T>(squares);
  }

  static HWY_INLINE void add_streamline_terms(Points &HWY_RESTRICT at) {
    const Form form = form_of(at);
    Known<N, body_dim> known = known_everywhere(at);
    for (int q = 0; q < at.n_points; ++q) {
      const PointMetric<T, dim> &metric = at.metrics[q * at.metric_stride];
      Mat<N, body_dim> stress{};
      move_to_point(known, at, form, metric, q);
      StreamlineTerm::add(form, known, at.velocities[q], at.viscosity_changes[q], at.residuals[q],
                          stress);
      const N volume = at.volume(metric, q);
      Vec<N, body_dim> hoop{};
      add_hoop_force(known, stress, hoop);
      for (int c = 0; c < body_dim; ++c) {
        if constexpr (body_dim > dim)
          at.values[c][q] = at.values[c][q] + to_lanes<T>(volume * hoop[c]);
        const Vec<N, dim> fluxes = times(metric.inverse, volume * resized<dim>(stress[c]));
        for (int k = 0; k < dim; ++k)
          at.gradients[c][k][q] = at.gradients[c][k][q] + to_lanes<T>(fluxes[k]);
      }
    }
  }

  /// Whether `auto` stabilises any point, in a fluid of one viscosity.
  static HWY_NOINLINE bool is_coarse(const Points &at) {
    Known<N, body_dim> known = known_everywhere(at);
    N largest{};
    for (int q = 0; q < at.n_points; ++q) {
      known.wind = vector_at(at.wind, q);
      for (int k = 0; k < dim; ++k)
        known.inverse_jacobian[k] = resized<body_dim>(at.metrics[q * at.metric_stride].inverse[k]);
      const N square = squared_peclet(Form(), known);
      largest = square <= largest ? largest : square;
    }
    bool is_found = false;
    for (int lane = 0; lane < width<T>; ++lane)
      is_found |= !(largest[lane] <= most_peclet * most_peclet);
    return is_found;
  }

private:
  static HWY_INLINE Form form_of(const Points &at) {
    Form form = terms == Terms::any ? at.form : Form();
    form.has_wind =
        terms == Terms::navier_stokes || (terms == Terms::any && at.in.wind.owned != nullptr);
    form.is_newton = (is_double || at.in.is_full) && terms != Terms::stokes && at.form.is_newton;
    form.has_inertia = terms != Terms::stokes && at.form.has_inertia;
    form.has_past = is_double && terms != Terms::stokes && at.form.has_past;
    form.is_conservative = terms != Terms::stokes && at.form.is_conservative;
    return form;
  }

  template <int size = body_dim>
  static HWY_INLINE Vec<N, size> vector_at(const V (*field)[Points::capacity], int q) {
    Vec<N, size> vector;
    for (int i = 0; i < size; ++i)
      vector[i] = to_pack<T>(field[i][q]);
    return vector;
  }

  /// From the derivatives along the reference axes, or with `backwards` to the fluxes along them.
  template <bool backwards>
  static HWY_INLINE Vec<N, dim> transform(const Mat<N, dim> &inverse, Vec<N, dim> vector) {
    if constexpr (!is_cartesian)
      return backwards ? times(inverse, vector) : transposed_times(inverse, vector);
    for (int i = 0; i < dim; ++i)
      vector[i] *= inverse[i][i];
    return vector;
  }

  static HWY_INLINE Mat<N, body_dim> gradient_at(const Known<N, body_dim> &known,
                                                 const V (*values)[Points::capacity],
                                                 const PointGradients<T, dim> *field,
                                                 const Mat<N, dim> &inverse, int q) {
    Mat<N, body_dim> gradient;
    for (int c = 0; c < body_dim; ++c)
      gradient[c] = resized<body_dim>(transform<false>(inverse, vector_at<dim>(field[c], q)));
    if constexpr (body_dim > dim)
      add_turning(known, vector_at(values, q), gradient);
    return gradient;
  }

  static HWY_INLINE Known<N, body_dim> known_everywhere(const Points &at) {
    Known<N, body_dim> known{};
    known.viscosity = to_pack<T>(all_lanes(static_cast<T>(at.in.equations.viscosity)));
    known.inertia = to_pack<T>(all_lanes(static_cast<T>(at.in.equations.inertia)));
    known.is_simplex = at.in.tables->shape.simplex;
    known.degree = at.in.tables->degree;
    known.is_axisymmetric = body_dim > dim;
    known.rotation = at.in.equations.rotation;
    return known;
  }

  /// In place, since a copy of all that is known would take longer than the terms.
  static HWY_INLINE void move_to_point(Known<N, body_dim> &known, const Points &at,
                                       const Form &form, const PointMetric<T, dim> &metric, int q) {
    for (int k = 0; k < coefficient::drag_slope && terms == Terms::any; ++k)
      known.coefficients[k] = at.coefficients[k][q];
    for (int k = coefficient::drag_slope; k < coefficient::count && form.has_drag_slope; ++k)
      known.coefficients[k] = at.coefficients[k][q];
    if constexpr (body_dim > dim)
      known.curvature = at.curvature(q);
    if (form.has_wind)
      known.wind = vector_at(at.wind, q);
    if (form.has_past)
      known.past = vector_at(at.past, q);
    if (form.needs_state())
      known.state_gradient =
          gradient_at(known, form.is_newton ? at.wind : at.state,
                      form.is_newton ? at.wind_gradients : at.state_gradients, metric.inverse, q);
    if (form.is_conservative && form.is_newton)
      known.wind_divergence = trace(known.state_gradient);
    else if (form.is_conservative) {
      Mat<N, body_dim> turning{};
      if constexpr (body_dim > dim)
        add_turning(known, known.wind, turning);
      known.wind_divergence =
          to_pack<T>(at.wind_divergence[q]) + turning[body_dim - 1][body_dim - 1];
    }
    for (int k = 0; k < dim && terms == Terms::any; ++k)
      known.inverse_jacobian[k] = resized<body_dim>(metric.inverse[k]);
  }
};

template <class T, int dim, int body_dim>
void PointKernel<T, dim, body_dim>::apply(Terms terms, const Batch &batch, int number) {
  const bool is_cartesian = batch.is_cartesian && !in.tables->shape.simplex;
  if (is_plain_where_fine && in.strong_residuals[0] == nullptr &&
      !PointLoop<T, dim, body_dim, Terms::any, false>::is_coarse(*this))
    terms = Terms::navier_stokes;
  if (terms == Terms::stokes)
    return is_cartesian ? PointLoop<T, dim, body_dim, Terms::stokes, dim == body_dim>::apply(*this)
                        : PointLoop<T, dim, body_dim, Terms::stokes, false>::apply(*this);
  if (terms == Terms::navier_stokes)
    return is_cartesian
               ? PointLoop<T, dim, body_dim, Terms::navier_stokes, dim == body_dim>::apply(*this)
               : PointLoop<T, dim, body_dim, Terms::navier_stokes, false>::apply(*this);
  const int *cells = in.cells + std::size_t(number) * width<T>;
  for (int k = 0; k < coefficients_of(form); ++k) {
    const PointValues &source = in.equations.coefficients[k];
    if (source.is_uniform() && has_coefficients)
      continue;
    for (int lane = 0; lane < width<T>; ++lane)
      for (int q = 0; q < n_points; ++q)
        coefficients[k][q][lane] = static_cast<T>(source.at(cells[lane], q));
  }
  has_coefficients = true;
  PointLoop<T, dim, body_dim, Terms::any, false>::apply(*this);
}

template <class T, int dim, int body_dim>
void PointKernel<T, dim, body_dim>::add_streamline_terms(const Batch &batch, int number) {
  PointLoop<T, dim, body_dim, Terms::any, false>::add_streamline_terms(*this);
  const int *cells = in.cells + std::size_t(number) * width<T>;
  for (int c = 0; c < body_dim && in.strong_residuals[c] != nullptr; ++c)
    for (int lane = 0; lane < batch.filled; ++lane)
      for (int q = 0; q < n_points; ++q)
        in.strong_residuals[c][std::size_t(cells[lane]) * n_points + q] = residuals[q][c][lane];
}

template struct PointKernel<float, 2, 2>;
template struct PointKernel<float, 2, 3>;
template struct PointKernel<float, 3, 3>;
template struct PointKernel<double, 2, 2>;
template struct PointKernel<double, 2, 3>;
template struct PointKernel<double, 3, 3>;

} // namespace ethos::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
