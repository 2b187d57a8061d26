// Lanes that are wider than the baseline's registers are passed only to inlined functions.
#pragma GCC diagnostic ignored "-Wpsabi"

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

template <class Basis, int body_dim>
class Kernel {
  using T = typename Basis::Number;
  using V = Lanes<T>;

  static constexpr int dim = Basis::dim, n_nodes = Basis::n_nodes, most_points = Basis::most_points;
  static constexpr bool has_modes = Basis::is_tensor && n_nodes == power(3, dim);
  static constexpr bool is_triangle = !Basis::is_tensor && dim == 2;
  static constexpr bool is_axisymmetric = body_dim > dim;
  static constexpr bool is_double = std::is_same_v<T, double>;

public:
  explicit Kernel(const KernelArguments<T> &arguments)
      : at_(arguments), in_(arguments), basis_(*arguments.tables), geometry_(arguments, basis_) {
    at_.n_points = basis_.n_points();
    if (in_.wind.owned == nullptr && in_.equations.inertia != 0)
      for (auto &component : at_.wind)
        std::fill_n(component, most_points, all_lanes(T(0)));
  }

  HWY_NOINLINE void run(int number) {
    const Batch &batch = in_.batches[number];
    const int *nodes = in_.velocity_nodes + std::size_t(number) * n_nodes * width<T>;
    if constexpr (is_axisymmetric)
      at_.rings = in_.rings + std::size_t(number) * 2 * at_.n_points * width<T>;
    if constexpr (is_double)
      if (in_.is_mass)
        return apply_mass(batch, number, nodes);
    const bool has_points = terms_ != Terms::stokes || in_.divergence_squares.owned != nullptr ||
                            !has_closed_form(batch.kind);
    if (has_points)
      measure(batch);
    if (in_.wind.owned != nullptr)
      evaluate_wind(batch, nodes);
    if constexpr (is_double)
      if (in_.state.owned != nullptr && !in_.equations.newton)
        evaluate_state(batch, nodes);
    if constexpr (is_double)
      if (at_.form.has_past)
        evaluate_past(batch, nodes);
    if (in_.has_velocity)
      gather_vector(in_.u, nodes, batch);
    if (has_points)
      by_quadrature(batch, number);
    else if constexpr (!is_axisymmetric)
      in_closed_form(batch, number);
    if (is_full())
      scatter_divergence(batch, number);
    if (in_.has_momentum)
      scatter_vector(nodes, batch);
  }

  /// A batch reads its arrays in bursts, which the processor does not foresee.
  HWY_INLINE void look_ahead(int number) const {
    const Batch &batch = in_.batches[number];
    const std::size_t lanes = std::size_t(number) * width<T>;
    prefetch(in_.velocity_nodes + lanes * n_nodes, n_nodes * width<T>);
    prefetch(in_.geometry + batch.geometry, (dim * dim + 1) * width<T>);
    if (is_full())
      prefetch(pressure_nodes(number), Basis::n_pressure_nodes * width<T>);
    const std::size_t components = has_all_components() ? body_dim : dim;
    for (const T *values :
         {in_.u.owned, in_.wind.owned, at_.form.has_past ? in_.past.owned : nullptr})
      if (values != nullptr)
        prefetch(values + components * batch.first_new,
                 components * (batch.end_new - batch.first_new));
  }

private:
  HWY_INLINE bool is_full() const { return is_double || in_.is_full; }

  /// Without swirl, the third component about an axis is not stored.
  HWY_INLINE bool has_all_components() const {
    return !is_axisymmetric || in_.tables->coordinates.has_swirl;
  }

  HWY_INLINE void gather_vector(const NodeValues<const T> &values, const int *nodes,
                                const Batch &batch) {
    if (has_all_components())
      return gather<body_dim>(values, nodes, batch, nodal_);
    gather<dim>(values, nodes, batch, nodal_);
    std::fill_n(nodal_[body_dim - 1], n_nodes, all_lanes(T(0)));
  }

  HWY_INLINE void scatter_vector(const int *nodes, const Batch &batch) const {
    if (has_all_components())
      return scatter<body_dim>(in_.v, nodes, batch, nodal_);
    scatter<dim>(in_.v, nodes, batch, nodal_);
  }

  /// Whether plain Stokes flow can do without tables of quadrature points.
  static constexpr bool has_closed_form(Batch::Kind kind) {
    if (is_axisymmetric)
      return false;
    if (has_modes || !Basis::is_tensor)
      return kind <= Batch::affine;
    return kind == Batch::rectangular;
  }

  HWY_INLINE void measure(const Batch &batch) {
    at_.metrics = geometry_.measure(batch);
    at_.metric_stride = batch.kind <= Batch::affine ? 0 : 1;
  }

  HWY_NOINLINE void apply_mass(const Batch &batch, int number, const int *nodes) {
    gather_vector(in_.u, nodes, batch);
    measure(batch);
    V squares[1][1] = {{all_lanes(T(0))}};
    for (V *component : nodal_) {
      basis_.values(component, at_.values[0]);
      for (int q = 0, end = basis_.n_points(); q < end; ++q) {
        const V value = at_.values[0][q];
        at_.values[0][q] *= to_lanes<T>(at_.volume(at_.metrics[q * at_.metric_stride], q));
        squares[0][0] = hn::MulAdd(value, at_.values[0][q], squares[0][0]);
      }
      if (in_.has_momentum)
        basis_.integrate_values(at_.values[0], component);
    }
    if (in_.has_momentum)
      return scatter_vector(nodes, batch);
    scatter<1>(in_.cell_q, cells(number), batch, squares);
  }

  HWY_INLINE void in_closed_form(const Batch &batch, int number) {
    Metric<T, dim> metric;
    geometry_.measure_affine(batch, metric);
    if (!in_.has_momentum)
      return divergence_in_closed_form(metric, batch, number);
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

  HWY_INLINE void divergence_in_closed_form(const Metric<T, dim> &metric, const Batch &batch,
                                            int number) {
    if constexpr (is_triangle) {
      gather_pressure(batch, number);
      TriangleStokes<T>::template apply<true>(metric, nodal_, nodal_pressure_[0],
                                              nodal_divergence_[0]);
    } else if constexpr (!Basis::is_tensor)
      TetrahedronStokes<T, n_nodes>::find_divergence(in_.tables->mixed_slopes.data(), metric,
                                                     nodal_, nodal_divergence_[0]);
    else
      affine_divergence(metric);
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
        at_.values[k][i] = hn::Neg(inner<dim>(metric.normals[k], u));
    }
    basis_.tested_derivative(0, at_.values[0], nodal_divergence_[0]);
    for (int k = 1; k < dim; ++k) {
      basis_.tested_derivative(k, at_.values[k], at_.divergence);
      for (int i = 0; i < Basis::n_pressure_nodes; ++i)
        nodal_divergence_[0][i] = nodal_divergence_[0][i] + at_.divergence[i];
    }
  }

  HWY_INLINE void affine_gradient(const Metric<T, dim> &metric) {
    for (int k = 0; k < dim; ++k)
      basis_.pressure_force(k, nodal_pressure_[0], at_.values[k]);
    for (int i = 0; i < n_nodes; ++i)
      for (int c = 0; c < dim; ++c)
        for (int k = 0; k < dim; ++k)
          nodal_[c][i] = hn::NegMulAdd(metric.normals[k][c], at_.values[k][i], nodal_[c][i]);
  }

  void evaluate_wind(const Batch &batch, const int *nodes) {
    gather_vector(in_.wind, nodes, batch);
    for (int c = 0; c < body_dim; ++c) {
      basis_.values(nodal_[c], at_.wind[c]);
      if (is_full() && at_.form.is_newton)
        basis_.gradients(nodal_[c], at_.wind[c], at_.wind_gradients[c]);
    }
    if (at_.form.is_conservative && !at_.form.is_newton)
      find_wind_divergence(batch);
  }

  HWY_INLINE void find_wind_divergence([[maybe_unused]] const Batch &batch) {
    if constexpr (std::is_same_v<Basis, BubbleBasis<T>>)
      if (batch.kind <= Batch::affine)
        return basis_.divergence(nodal_, at_.metrics[0].inverse, at_.wind_divergence);
    auto &slopes = at_.gradients[0]; // which are free yet, and in the cache
    for (int c = 0; c < dim; ++c) {
      basis_.gradients(nodal_[c], at_.wind[c], slopes);
      for (int q = 0, end = basis_.n_points(); q < end; ++q) {
        V total = c == 0 ? all_lanes(T(0)) : at_.wind_divergence[q];
        for (int k = 0; k < dim; ++k)
          total = hn::MulAdd(to_lanes<T>(at_.metrics[q * at_.metric_stride].inverse[k][c]),
                             slopes[k][q], total);
        at_.wind_divergence[q] = total;
      }
    }
  }

  HWY_NOINLINE void evaluate_past(const Batch &batch, const int *nodes) {
    gather_vector(in_.past, nodes, batch);
    for (int c = 0; c < body_dim; ++c)
      basis_.values(nodal_[c], at_.past[c]);
  }

  /// Where there is a wind, it is not the state.
  HWY_NOINLINE void evaluate_state(const Batch &batch, const int *nodes) {
    gather_vector(in_.state, nodes, batch);
    for (int c = 0; c < body_dim; ++c) {
      basis_.values(nodal_[c], at_.state[c]);
      basis_.gradients(nodal_[c], at_.state[c], at_.state_gradients[c]);
    }
  }

  const int *pressure_nodes(int number) const {
    return in_.pressure_nodes + std::size_t(number) * Basis::n_pressure_nodes * width<T>;
  }
  const int *cells(int number) const { return in_.cells + std::size_t(number) * width<T>; }

  void gather_pressure(const Batch &batch, int number) {
    V constant[1][1] = {{all_lanes(T(0))}};
    gather<1>(in_.p, pressure_nodes(number), batch, nodal_pressure_);
    if (in_.cell_p.owned != nullptr)
      gather<1>(in_.cell_p, cells(number), batch, constant);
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
      scatter<1>(in_.divergence_squares, cells(number), batch, at_.divergence_squares);
  }

  Terms sum_to_apply() const {
    if (!in_.equations.is_plain_in_space())
      return Terms::any;
    return in_.wind.owned != nullptr || in_.equations.inertia != 0 ? Terms::navier_stokes
                                                                   : Terms::stokes;
  }

  HWY_NOINLINE void by_quadrature(const Batch &batch, int number) {
    if (is_full()) {
      gather_pressure(batch, number);
      basis_.pressure_values(nodal_pressure_[0], at_.pressure);
    }
    const bool needs_values = Basis::is_tensor || is_axisymmetric || terms_ == Terms::any ||
                              at_.form.is_newton || at_.form.has_inertia ||
                              at_.form.is_conservative;
    for (int c = 0; c < body_dim; ++c) {
      if (!in_.has_velocity) {
        std::fill_n(at_.values[c], is_axisymmetric ? at_.n_points : 0, all_lanes(T(0)));
        for (auto &along_axis : at_.gradients[c])
          std::fill_n(along_axis, basis_.n_points(), all_lanes(T(0)));
        continue;
      }
      if (needs_values)
        basis_.values(nodal_[c], at_.values[c]);
      basis_.gradients(nodal_[c], at_.values[c], at_.gradients[c]);
    }
    at_.apply(terms_, batch, number);
    if (at_.is_stabilised) {
      subtract_stress_divergence();
      at_.add_streamline_terms(batch, number);
    }
    for (int c = 0; c < body_dim && in_.has_momentum; ++c)
      basis_.integrate(at_.values[c], at_.gradients[c], nodal_[c],
                       is_axisymmetric || terms_ != Terms::stokes);
    if (is_full())
      basis_.integrate_pressure(at_.divergence, nodal_divergence_[0]);
  }

  /// As point_derivatives() has it.
  HWY_NOINLINE void subtract_stress_divergence() {
    for (int c = 0; c < body_dim; ++c)
      if constexpr (Basis::is_tensor)
        for (int k = 0; k < dim; ++k) {
          typename Basis::Gradients slopes;
          basis_.gradients(nullptr, at_.stresses[c][k], slopes);
          for (int q = 0; q < at_.n_points; ++q)
            for (int axis = 0; axis < dim; ++axis)
              at_.residuals[q][c] -=
                  to_pack<T>(slopes[axis][q]) * at_.metrics[q * at_.metric_stride].inverse[axis][k];
        }
      else {
        V slopes[dim][dim];
        basis_.fit_slopes(at_.stresses[c], slopes);
        Pack<T> divergence{};
        for (int q = 0, end = at_.n_points; q < end; ++q) {
          if (q == 0 || at_.metric_stride > 0) {
            divergence = Pack<T>{};
            for (int k = 0; k < dim * dim; ++k)
              divergence +=
                  to_pack<T>(slopes[k / dim][k % dim]) * at_.metrics[q].inverse[k % dim][k / dim];
          }
          at_.residuals[q][c] -= divergence;
        }
      }
  }

  V nodal_[body_dim][n_nodes];
  V nodal_pressure_[1][Basis::n_pressure_nodes], nodal_divergence_[1][Basis::n_pressure_nodes];
  PointKernel<T, dim, body_dim> at_;
  const KernelArguments<T> &in_;
  const Terms terms_ = sum_to_apply();
  Basis basis_;
  BatchGeometry<Basis> geometry_;
};

template <class Basis, int body_dim>
HWY_NOINLINE void run_batches(const KernelArguments<typename Basis::Number> &arguments, int first,
                              int end) {
  Kernel<Basis, body_dim> kernel(arguments);
  for (int batch = first; batch < end; ++batch) {
    if (batch + 1 < end)
      kernel.look_ahead(batch + 1);
    kernel.run(batch);
  }
}

template <class T, int dim, int body_dim>
void choose_basis_in(const KernelArguments<T> &arguments, int first, int end) {
  const KernelTables<T> &element = *arguments.tables;
  constexpr int quadratic_nodes = (dim + 1) * (dim + 2) / 2;
  if constexpr (dim == 3)
    if (element.has_bubbles)
      return run_batches<BubbleBasis<T>, body_dim>(arguments, first, end);
  if (element.shape.simplex)
    run_batches<SimplexBasis<T, dim, quadratic_nodes>, body_dim>(arguments, first, end);
  else if (element.degree == 2)
    run_batches<TensorBasis<T, dim, 3>, body_dim>(arguments, first, end);
  else if (element.degree == 3)
    run_batches<TensorBasis<T, dim, 4>, body_dim>(arguments, first, end);
  else
    run_batches<TensorBasis<T, dim, 5>, body_dim>(arguments, first, end);
}

template <class T>
void choose_basis(const KernelArguments<T> &arguments, int first, int end) {
  if (arguments.tables->coordinates.is_axisymmetric)
    choose_basis_in<T, 2, 3>(arguments, first, end);
  else if (arguments.tables->shape.dim == 2)
    choose_basis_in<T, 2, 2>(arguments, first, end);
  else
    choose_basis_in<T, 3, 3>(arguments, first, end);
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
