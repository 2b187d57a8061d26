// The terms take lanes that are wider than the baseline's registers, but are always inlined.
#pragma GCC diagnostic ignored "-Wpsabi"

#include <ethos/equations/terms.h>
#include <ethos/matrix_free/cell_kernel.h>

#include <algorithm>
#include <type_traits>

// clang-format off
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "matrix_free/cell_kernel.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>
#include "matrix_free/kernel_bubbles-inl.h"
#include "matrix_free/kernel_modes-inl.h"
#include "matrix_free/kernel_tetrahedron-inl.h"
#include "matrix_free/kernel_triangle-inl.h"
// clang-format on

HWY_BEFORE_NAMESPACE();
namespace ethos::HWY_NAMESPACE {

/// The common sums of terms are compiled apart, with the others left out.
enum class Terms { stokes, navier_stokes, any };

template <class Basis>
class Kernel {
  using T = typename Basis::Number;
  using V = Lanes<T>;
  using N = Pack<T>;
  static constexpr int dim = Basis::dim, n_nodes = Basis::n_nodes, most_points = Basis::most_points;
  static constexpr bool has_modes = Basis::is_tensor && n_nodes == power(3, dim);
  static constexpr bool is_triangle = !Basis::is_tensor && dim == 2;
  static constexpr bool is_double = std::is_same_v<T, double>;

public:
  explicit Kernel(const KernelArguments<T> &arguments)
      : in_(arguments), basis_(*arguments.tables), geometry_(arguments, basis_) {
    if (in_.wind.owned == nullptr && in_.equations.inertia != 0)
      for (auto &component : wind_)
        std::fill_n(component, most_points, all_lanes(T(0)));
  }

  HWY_NOINLINE void run(int number) {
    const Batch &batch = in_.batches[number];
    const int *nodes = in_.velocity_nodes + std::size_t(number) * n_nodes * width<T>;
    if constexpr (is_double)
      if (in_.is_mass)
        return apply_mass(batch, nodes);
    const bool has_wind = in_.wind.owned != nullptr;
    if (has_wind)
      evaluate_wind(batch, nodes);
    if constexpr (is_double)
      if (in_.state.owned != nullptr && !in_.equations.newton)
        evaluate_state(batch, nodes);
    if (in_.has_velocity)
      gather<dim>(in_.u, nodes, batch.at_edge, nodal_);
    if (!is_plain_)
      by_quadrature<Terms::any>(batch, number);
    else if (has_wind || in_.equations.inertia != 0)
      by_quadrature<Terms::navier_stokes>(batch, number);
    else if (in_.divergence_squares.owned != nullptr || !has_closed_form(batch.kind))
      by_quadrature<Terms::stokes>(batch, number);
    else
      in_closed_form(batch, number);
    if (is_full())
      scatter_divergence(batch, number);
    scatter<dim>(in_.v, nodes, batch, nodal_);
  }

private:
  HWY_INLINE bool is_full() const { return is_double || in_.is_full; }

  /// Whether plain Stokes flow can do without tables of quadrature points.
  static constexpr bool has_closed_form(Batch::Kind kind) {
    if (has_modes || !Basis::is_tensor)
      return kind <= Batch::affine;
    return kind == Batch::rectangular;
  }

  HWY_NOINLINE void apply_mass(const Batch &batch, const int *nodes) {
    gather<dim>(in_.u, nodes, batch.at_edge, nodal_);
    const PointMetric<T, dim> *metrics = geometry_.measure(batch);
    const int stride = batch.kind <= Batch::affine ? 0 : 1;
    for (V *component : nodal_) {
      basis_.values(component, values_[0]);
      for (int q = 0, end = basis_.n_points(); q < end; ++q)
        values_[0][q] *= to_lanes<T>(in_.tables->weights[q] * metrics[q * stride].determinant);
      basis_.integrate_values(values_[0], component);
    }
    scatter<dim>(in_.v, nodes, batch, nodal_);
  }

  HWY_INLINE void in_closed_form(const Batch &batch, int number) {
    Metric<T, dim> metric;
    geometry_.measure_affine(batch, metric);
    if (is_full())
      gather_pressure(batch, number);
    if (!in_.has_velocity)
      for (auto &component : nodal_)
        std::fill_n(component, n_nodes, all_lanes(T(0)));
    if constexpr (is_triangle)
      is_full() ? TriangleStokes<T>::template apply<true>(metric, nodal_, nodal_pressure_[0],
                                                          nodal_divergence_[0])
                : TriangleStokes<T>::template apply<false>(metric, nodal_, nullptr, nullptr);
    else if constexpr (!Basis::is_tensor)
      TetrahedronStokes<T, n_nodes>::apply(*in_.tables, metric, in_.has_velocity, is_full(), nodal_,
                                           nodal_pressure_[0], nodal_divergence_[0]);
    else {
      if (is_full() && in_.has_velocity)
        affine_divergence(metric);
      if (in_.has_velocity)
        affine_laplacian(metric, batch.kind == Batch::rectangular);
      if (is_full())
        affine_gradient(metric);
    }
  }

  HWY_INLINE void affine_laplacian(const Metric<T, dim> &metric, bool is_rectangular) {
    if constexpr (!has_modes)
      for (auto &component : nodal_)
        basis_.rectangular_laplacian(metric.diffusion, component);
    else if (is_rectangular)
      ModalLaplacian<T, dim>::template apply<true>(metric, nodal_);
    else
      ModalLaplacian<T, dim>::template apply<false>(metric, nodal_);
  }

  HWY_INLINE void affine_divergence(const Metric<T, dim> &metric) {
    for (int i = 0; i < n_nodes; ++i) {
      V u[dim];
      for (int c = 0; c < dim; ++c)
        u[c] = nodal_[c][i];
      for (int k = 0; k < dim; ++k)
        values_[k][i] = hn::Neg(inner<dim>(metric.normals[k], u));
    }
    basis_.tested_derivative(0, values_[0], nodal_divergence_[0]);
    for (int k = 1; k < dim; ++k) {
      basis_.tested_derivative(k, values_[k], divergence_);
      for (int i = 0; i < Basis::n_pressure_nodes; ++i)
        nodal_divergence_[0][i] = nodal_divergence_[0][i] + divergence_[i];
    }
  }

  HWY_INLINE void affine_gradient(const Metric<T, dim> &metric) {
    for (int k = 0; k < dim; ++k)
      basis_.pressure_force(k, nodal_pressure_[0], values_[k]);
    for (int i = 0; i < n_nodes; ++i)
      for (int c = 0; c < dim; ++c)
        for (int k = 0; k < dim; ++k)
          nodal_[c][i] = hn::NegMulAdd(metric.normals[k][c], values_[k][i], nodal_[c][i]);
  }

  void evaluate_wind(const Batch &batch, const int *nodes) {
    gather<dim>(in_.wind, nodes, batch.at_edge, nodal_);
    for (int c = 0; c < dim; ++c) {
      basis_.values(nodal_[c], wind_[c]);
      if (is_full() && in_.equations.newton)
        basis_.gradients(nodal_[c], wind_[c], state_gradients_[c]);
    }
  }

  /// Where there is a wind, it is not the state.
  HWY_NOINLINE void evaluate_state(const Batch &batch, const int *nodes) {
    gather<dim>(in_.state, nodes, batch.at_edge, nodal_);
    for (int c = 0; c < dim; ++c) {
      basis_.values(nodal_[c], values_[c]);
      basis_.gradients(nodal_[c], values_[c], state_gradients_[c]);
    }
  }

  const int *pressure_nodes(int number) const {
    return in_.pressure_nodes + std::size_t(number) * Basis::n_pressure_nodes * width<T>;
  }
  const int *cells(int number) const { return in_.cells + std::size_t(number) * width<T>; }

  void gather_pressure(const Batch &batch, int number) {
    V constant[1][1] = {{all_lanes(T(0))}};
    gather<1>(in_.p, pressure_nodes(number), batch.at_edge, nodal_pressure_);
    if (in_.cell_p.owned != nullptr)
      gather<1>(in_.cell_p, cells(number), batch.at_edge, constant);
    for (V &value : nodal_pressure_[0]) // the shape functions add up to 1
      value = value + constant[0][0];
  }

  void scatter_divergence(const Batch &batch, int number) {
    if (!in_.has_velocity)
      return;
    scatter<1>(in_.q, pressure_nodes(number), batch, nodal_divergence_);
    V total[1][1] = {{all_lanes(T(0))}};
    for (const V &value : nodal_divergence_[0])
      total[0][0] = total[0][0] + value;
    if (in_.cell_q.owned != nullptr)
      scatter<1>(in_.cell_q, cells(number), batch, total);
    if (in_.divergence_squares.owned != nullptr)
      scatter<1>(in_.divergence_squares, cells(number), batch, divergence_squares_);
  }

  template <Terms terms>
  HWY_INLINE Form form() const {
    Form form = terms == Terms::any ? in_.equations.form() : Form();
    form.has_wind =
        terms == Terms::navier_stokes || (terms == Terms::any && in_.wind.owned != nullptr);
    form.is_newton = is_full() && terms != Terms::stokes && in_.equations.newton;
    form.has_inertia = terms != Terms::stokes && in_.equations.inertia != 0;
    return form;
  }

  template <Terms terms>
  HWY_NOINLINE void by_quadrature(const Batch &batch, int number) {
    constexpr bool has_sources = terms != Terms::stokes;
    if (is_full()) {
      gather_pressure(batch, number);
      basis_.pressure_values(nodal_pressure_[0], pressure_);
    }
    const bool needs_values = Basis::is_tensor || terms == Terms::any || form<terms>().is_newton ||
                              form<terms>().has_inertia;
    for (int c = 0; c < dim; ++c) {
      if (!in_.has_velocity) {
        for (auto &along_axis : gradients_[c])
          std::fill_n(along_axis, basis_.n_points(), all_lanes(T(0)));
        continue;
      }
      if (needs_values)
        basis_.values(nodal_[c], values_[c]);
      basis_.gradients(nodal_[c], values_[c], gradients_[c]);
    }
    if constexpr (terms == Terms::any)
      gather_coefficients(number);
    metrics_ = geometry_.measure(batch);
    metric_stride_ = batch.kind <= Batch::affine ? 0 : 1;
    if constexpr (Basis::is_tensor && terms != Terms::any)
      batch.is_cartesian ? at_points<terms, true>() : at_points<terms, false>();
    else
      at_points<terms, false>();
    if constexpr (terms == Terms::any)
      if (form<terms>().stabilisation.streamline)
        add_streamline_terms(batch, number);
    for (int c = 0; c < dim; ++c)
      basis_.integrate(values_[c], gradients_[c], nodal_[c], has_sources);
    if (is_full())
      basis_.integrate_pressure(divergence_, nodal_divergence_[0]);
  }

  void gather_coefficients(int number) {
    for (int k = 0; k < coefficient::count; ++k) {
      const PointValues &source = in_.equations.coefficients[k];
      if (source.is_uniform() && has_coefficients_)
        continue;
      for (int lane = 0; lane < width<T>; ++lane)
        for (int q = 0, end = basis_.n_points(); q < end; ++q)
          coefficients_[k][q][lane] = static_cast<T>(source.at(cells(number)[lane], q));
    }
    has_coefficients_ = true;
  }

  static HWY_INLINE Vec<N, dim> vector_at(const V (*field)[most_points], int q) {
    Vec<N, dim> vector;
    for (int i = 0; i < dim; ++i)
      vector[i] = to_pack<T>(field[i][q]);
    return vector;
  }

  /// From the derivatives along the reference axes, or with `backwards` to the fluxes along them.
  template <bool is_cartesian, bool backwards>
  static HWY_INLINE Vec<N, dim> transform(const Mat<N, dim> &inverse, Vec<N, dim> vector) {
    if constexpr (!is_cartesian)
      return backwards ? times(inverse, vector) : transposed_times(inverse, vector);
    for (int i = 0; i < dim; ++i)
      vector[i] *= inverse[i][i];
    return vector;
  }

  template <bool is_cartesian>
  static HWY_INLINE Mat<N, dim> gradient_at(const typename Basis::Gradients *field,
                                            const Mat<N, dim> &inverse, int q) {
    Mat<N, dim> gradient;
    for (int c = 0; c < dim; ++c)
      gradient[c] = transform<is_cartesian, false>(inverse, vector_at(field[c], q));
    return gradient;
  }

  template <Terms terms, bool is_cartesian>
  HWY_INLINE Known<N, dim> known_at(const Form &form, const PointMetric<T, dim> &metric,
                                    int q) const {
    Known<N, dim> known{};
    known.viscosity = to_pack<T>(all_lanes(static_cast<T>(in_.equations.viscosity)));
    known.inertia = to_pack<T>(all_lanes(static_cast<T>(in_.equations.inertia)));
    for (int k = 0; k < coefficient::count && terms == Terms::any; ++k)
      known.coefficients[k] = coefficients_[k][q];
    if (form.has_wind)
      known.wind = vector_at(wind_, q);
    if (form.needs_state())
      known.state_gradient = gradient_at<is_cartesian>(state_gradients_, metric.inverse, q);
    known.inverse_jacobian = metric.inverse;
    known.is_simplex = !Basis::is_tensor;
    known.degree = in_.tables->degree;
    return known;
  }

  /// Replaces the values and gradients by what their test functions are multiplied with.
  template <Terms terms, bool is_cartesian>
  HWY_INLINE void at_points() {
    const Form form = this->form<terms>();
    const bool has_pressure = is_full();
    const T *weights = in_.tables->weights.data();
    N squares{};
    for (int q = 0, end = basis_.n_points(); q < end; ++q) {
      const PointMetric<T, dim> &metric = metrics_[is_cartesian ? 0 : q * metric_stride_];
      const Unknowns<N, dim> unknowns{vector_at(values_, q),
                                      gradient_at<is_cartesian>(gradients_, metric.inverse, q),
                                      has_pressure ? to_pack<T>(pressure_[q]) : N{}};

      const Tested<N, dim> tested =
          sum_of_terms(form, known_at<terms, is_cartesian>(form, metric, q), unknowns);

      const N volume = weights[q] * metric.determinant;
      for (int c = 0; c < dim; ++c) {
        if constexpr (terms != Terms::stokes)
          values_[c][q] = to_lanes<T>(volume * tested.source[c]);
        const Vec<N, dim> fluxes =
            transform<is_cartesian, true>(volume * metric.inverse, tested.stress[c]);
        for (int k = 0; k < dim; ++k)
          gradients_[c][k][q] = to_lanes<T>(fluxes[k]);
      }
      if (has_pressure)
        divergence_[q] = to_lanes<T>(volume * tested.continuity);
      if constexpr (is_double && terms == Terms::stokes)
        squares += volume * tested.continuity * tested.continuity;
      if (form.stabilisation.streamline) {
        velocities_[q] = unknowns.velocity;
        residuals_[q] = tested.source;
        for (int k = 0; k < dim * dim; ++k)
          stresses_[k / dim][k % dim][q] = to_lanes<T>(tested.stress[k / dim][k % dim]);
      }
    }
    divergence_squares_[0][0] = to_lanes<T>(squares);
  }

  HWY_NOINLINE void add_streamline_terms(const Batch &batch, int number) {
    const int n_points = basis_.n_points();
    for (int k = 0; k < dim * dim; ++k) {
      typename Basis::Gradients slopes;
      basis_.differentiate_points(stresses_[k / dim][k % dim], slopes);
      for (int q = 0; q < n_points; ++q)
        for (int axis = 0; axis < dim; ++axis)
          residuals_[q][k / dim] -=
              to_pack<T>(slopes[axis][q]) * metrics_[q * metric_stride_].inverse[axis][k % dim];
    }
    const Form form = this->form<Terms::any>();
    for (int q = 0; q < n_points; ++q) {
      const PointMetric<T, dim> &metric = metrics_[q * metric_stride_];
      Mat<N, dim> stress{};
      add_streamline_term(form, known_at<Terms::any, false>(form, metric, q), velocities_[q],
                          residuals_[q], stress);
      const N volume = in_.tables->weights[q] * metric.determinant;
      for (int c = 0; c < dim; ++c) {
        const Vec<N, dim> fluxes = times(metric.inverse, volume * stress[c]);
        for (int k = 0; k < dim; ++k)
          gradients_[c][k][q] = gradients_[c][k][q] + to_lanes<T>(fluxes[k]);
        for (int lane = 0; lane < batch.filled && in_.strong_residuals[0] != nullptr; ++lane)
          in_.strong_residuals[c][std::size_t(cells(number)[lane]) * n_points + q] =
              residuals_[q][c][lane];
      }
    }
  }

  V nodal_[dim][n_nodes];
  V values_[dim][most_points];
  typename Basis::Gradients gradients_[dim];
  V pressure_[most_points];
  V divergence_[most_points];
  V nodal_pressure_[1][Basis::n_pressure_nodes], nodal_divergence_[1][Basis::n_pressure_nodes];
  V divergence_squares_[1][1];
  V wind_[dim][most_points];
  N coefficients_[coefficient::count][most_points];
  bool has_coefficients_ = false;
  const PointMetric<T, dim> *metrics_ = nullptr;
  int metric_stride_ = 0;
  // For the streamline term.
  Vec<N, dim> velocities_[most_points], residuals_[most_points];
  V stresses_[dim][dim][most_points];
  typename Basis::Gradients state_gradients_[dim];
  const KernelArguments<T> &in_;
  const bool is_plain_ = in_.equations.is_plain_in_space();
  Basis basis_;
  BatchGeometry<Basis> geometry_;
};

template <class Basis>
HWY_NOINLINE void run_batches(const KernelArguments<typename Basis::Number> &arguments, int first,
                              int end) {
  Kernel<Basis> kernel(arguments);
  for (int batch = first; batch < end; ++batch)
    kernel.run(batch);
}

template <class T, int dim>
void choose_basis_in(const KernelArguments<T> &arguments, int first, int end) {
  const KernelTables<T> &element = *arguments.tables;
  constexpr int quadratic_nodes = (dim + 1) * (dim + 2) / 2;
  if constexpr (dim == 3)
    if (element.has_bubbles)
      return run_batches<BubbleBasis<T>>(arguments, first, end);
  if (element.shape.simplex)
    run_batches<SimplexBasis<T, dim, quadratic_nodes>>(arguments, first, end);
  else if (element.degree == 2)
    run_batches<TensorBasis<T, dim, 3>>(arguments, first, end);
  else if (element.degree == 3)
    run_batches<TensorBasis<T, dim, 4>>(arguments, first, end);
  else
    run_batches<TensorBasis<T, dim, 5>>(arguments, first, end);
}

template <class T>
void choose_basis(const KernelArguments<T> &arguments, int first, int end) {
  (arguments.tables->shape.dim == 2 ? choose_basis_in<T, 2> : choose_basis_in<T, 3>)(arguments,
                                                                                     first, end);
}

void run_float(const KernelArguments<float> &arguments, int first, int end) {
  choose_basis(arguments, first, end);
}
void run_double(const KernelArguments<double> &arguments, int first, int end) {
  choose_basis(arguments, first, end);
}
int lanes_of(bool is_float) {
  return is_float ? width<float> : width<double>;
}

} // namespace ethos::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace ethos {

HWY_EXPORT(run_float);
HWY_EXPORT(run_double);
HWY_EXPORT(lanes_of);

template <class T>
int kernel_lanes() {
  return HWY_DYNAMIC_DISPATCH(lanes_of)(std::is_same_v<T, float>);
}
template int kernel_lanes<float>();
template int kernel_lanes<double>();

void run_cell_kernel(const KernelArguments<float> &arguments, int first_batch, int end_batch) {
  HWY_DYNAMIC_DISPATCH(run_float)(arguments, first_batch, end_batch);
}

void run_cell_kernel(const KernelArguments<double> &arguments, int first_batch, int end_batch) {
  HWY_DYNAMIC_DISPATCH(run_double)(arguments, first_batch, end_batch);
}

} // namespace ethos
#endif
