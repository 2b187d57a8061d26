#include <ethos/matrix_free/cell_kernel.h>

#include <algorithm>
#include <type_traits>

// clang-format off
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "matrix_free/cell_kernel.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>
#include "matrix_free/kernel_modes-inl.h"
#include "matrix_free/kernel_triangle-inl.h"
// clang-format on

HWY_BEFORE_NAMESPACE();
namespace ethos::HWY_NAMESPACE {

template <class Basis>
class Kernel {
  using T = typename Basis::Number;
  using V = Lanes<T>;
  static constexpr int dim = Basis::dim, n_nodes = Basis::n_nodes, most_points = Basis::most_points;
  static constexpr bool has_modes = Basis::is_tensor && n_nodes == power(3, dim);
  static constexpr bool is_triangle = !Basis::is_tensor && dim == 2;
  static constexpr bool is_full = std::is_same_v<T, double>;

public:
  explicit Kernel(const KernelArguments<T> &arguments)
      : in_(arguments), basis_(*arguments.tables), geometry_(arguments, basis_) {}

  HWY_NOINLINE void run(int number) {
    const Batch &batch = in_.batches[number];
    const int *nodes = in_.velocity_nodes + std::size_t(number) * n_nodes * width<T>;
    const bool has_wind = in_.wind.owned != nullptr;
    if (has_wind)
      evaluate_wind(batch, nodes);
    if (in_.has_velocity)
      gather<dim>(in_.u, nodes, batch.at_edge, nodal_);

    if (!has_wind && in_.divergence_squares.owned == nullptr && has_closed_form(batch.kind))
      in_closed_form(batch, number);
    else if (batch.kind <= Batch::affine)
      has_wind ? by_quadrature<true, true>(batch, number)
               : by_quadrature<true, false>(batch, number);
    else
      has_wind ? by_quadrature<false, true>(batch, number)
               : by_quadrature<false, false>(batch, number);
    if constexpr (is_full)
      scatter_divergence(batch, number);
    scatter<dim>(in_.v, nodes, batch, nodal_);
  }

private:
  /// Whether the Stokes terms can do without tables of quadrature points.
  static constexpr bool has_closed_form(Batch::Kind kind) {
    if (has_modes || is_triangle)
      return kind <= Batch::affine;
    return Basis::is_tensor && kind == Batch::rectangular;
  }

  HWY_INLINE void in_closed_form(const Batch &batch, int number) {
    geometry_.template measure<true, is_full>(batch);
    const Metric<T, dim> &metric = geometry_.metric(0);
    if constexpr (is_full)
      gather_pressure(batch, number);
    if (!in_.has_velocity)
      for (auto &component : nodal_)
        std::fill_n(component, n_nodes, all_lanes(T(0)));
    if constexpr (is_triangle)
      TriangleStokes<T>::apply(metric, nodal_, nodal_pressure_[0], nodal_divergence_[0]);
    else if constexpr (Basis::is_tensor) {
      if (is_full && in_.has_velocity)
        affine_divergence(metric);
      if (in_.has_velocity)
        affine_laplacian(metric, batch.kind == Batch::rectangular);
      if constexpr (is_full)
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
      if (is_full && in_.newton)
        basis_.gradients(nodal_[c], wind_[c], wind_gradients_[c]);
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

  V weight(int q) const { return all_lanes(in_.tables->weights[q]); }

  /// The flux of a field through the reference axes, times the weights. `fluxes` may be `field`.
  template <bool is_affine>
  HWY_INLINE void to_fluxes(const V (*field)[most_points], V (*fluxes)[most_points]) const {
    for (int q = 0, end = basis_.n_points(); q < end; ++q) {
      V weighted[dim];
      for (int i = 0; i < dim; ++i)
        weighted[i] = weight(q) * field[i][q];
      for (int k = 0; k < dim; ++k)
        fluxes[k][q] = inner<dim>(geometry_.metric(is_affine ? 0 : q).normals[k], weighted);
    }
  }

  /// One component at a time, so that the work stays in the fastest cache.
  template <bool is_affine, bool has_wind>
  HWY_NOINLINE void by_quadrature(const Batch &batch, int number) {
    const bool newton = is_full && has_wind && in_.newton;
    geometry_.template measure<is_affine, is_full || has_wind>(batch);
    if constexpr (is_full) {
      gather_pressure(batch, number);
      basis_.pressure_values(nodal_pressure_[0], pressure_);
      for (int q = 0, end = basis_.n_points(); q < end; ++q) {
        pressure_[q] = weight(q) * pressure_[q];
        divergence_[q] = all_lanes(T(0));
      }
    }
    if constexpr (has_wind)
      to_fluxes<is_affine>(wind_, wind_);
    for (int c = 0; c < dim && in_.has_velocity && (Basis::is_tensor || newton); ++c)
      basis_.values(nodal_[c], values_[c]);
    if (newton)
      to_fluxes<is_affine>(values_, carrier_);
    for (int c = 0; c < dim; ++c) {
      if (in_.has_velocity)
        basis_.gradients(nodal_[c], values_[c], gradients_);
      else
        for (auto &along_axis : gradients_)
          std::fill_n(along_axis, basis_.n_points(), all_lanes(T(0)));
      at_points<is_affine, has_wind>(c, newton);
      basis_.integrate(values_[c], gradients_, nodal_[c], has_wind);
    }
    if constexpr (is_full)
      integrate_divergence<is_affine>();
  }

  /// Replaces a component's values and gradients by what their test functions are multiplied with.
  template <bool is_affine, bool has_wind>
  HWY_INLINE void at_points(int c, bool newton) {
    for (int q = 0, end = basis_.n_points(); q < end; ++q) {
      const Metric<T, dim> &metric = geometry_.metric(is_affine ? 0 : q);
      V gradient[dim];
      for (int k = 0; k < dim; ++k)
        gradient[k] = gradients_[k][q];
      V convected = all_lanes(T(0));
      V divergence = is_full ? divergence_[q] : convected;
      V fluxes[dim];
      for (int k = 0; k < dim; ++k) {
        fluxes[k] = metric.diffusion[0][k] * gradient[0];
        for (int l = 1; l < dim; ++l)
          fluxes[k] =
              hn::MulAdd(metric.diffusion[std::min(k, l)][std::max(k, l)], gradient[l], fluxes[k]);
        if constexpr (is_affine)
          fluxes[k] = weight(q) * fluxes[k];
        if constexpr (is_full) {
          fluxes[k] = hn::NegMulAdd(metric.normals[k][c], pressure_[q], fluxes[k]);
          divergence = hn::NegMulAdd(metric.normals[k][c], gradient[k], divergence);
        }
        if constexpr (has_wind)
          convected = hn::MulAdd(wind_[k][q], gradient[k], convected);
      }
      for (int k = 0; k < dim && newton; ++k)
        convected = hn::MulAdd(carrier_[k][q], wind_gradients_[c][k][q], convected);
      for (int k = 0; k < dim; ++k)
        gradients_[k][q] = fluxes[k];
      if constexpr (is_full)
        divergence_[q] = divergence;
      if constexpr (has_wind)
        values_[c][q] = convected;
    }
  }

  template <bool is_affine>
  HWY_INLINE void integrate_divergence() {
    V &squares = divergence_squares_[0][0] = all_lanes(T(0));
    for (int q = 0; q < basis_.n_points() && in_.divergence_squares.owned != nullptr; ++q)
      squares = squares + weight(q) * divergence_[q] * divergence_[q] /
                              geometry_.metric(is_affine ? 0 : q).determinant;
    for (int q = 0, end = basis_.n_points(); q < end; ++q)
      divergence_[q] = weight(q) * divergence_[q];
    basis_.integrate_pressure(divergence_, nodal_divergence_[0]);
  }

  V nodal_[dim][n_nodes];
  V values_[dim][most_points];
  typename Basis::Gradients gradients_;
  V pressure_[most_points];
  V divergence_[most_points]; ///< times minus the determinant
  V nodal_pressure_[1][Basis::n_pressure_nodes], nodal_divergence_[1][Basis::n_pressure_nodes];
  V divergence_squares_[1][1];
  V wind_[dim][most_points], carrier_[dim][most_points];
  typename Basis::Gradients wind_gradients_[dim];
  const KernelArguments<T> &in_;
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
    if (element.has_bubbles) // one on each face, and one inside
      return run_batches<SimplexBasis<T, dim, quadratic_nodes + 5>>(arguments, first, end);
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
