#include <ethos/operators/cell_kernel.h>

#include <algorithm>
#include <type_traits>

// clang-format off
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "operators/cell_kernel.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>
#include "operators/kernel_bases-inl.h"
// clang-format on

HWY_BEFORE_NAMESPACE();
namespace ethos::HWY_NAMESPACE {

template <class Basis>
class Kernel {
  using T = typename Basis::Number;
  using V = Lanes<T>;
  static constexpr int dim = Basis::dim, n_nodes = Basis::n_nodes, most_points = Basis::most_points;
  static constexpr bool is_full = std::is_same_v<T, double>;

public:
  explicit Kernel(const KernelArguments<T> &arguments)
      : in_(arguments), basis_(*arguments.tables) {}

  HWY_NOINLINE void run(int number) {
    const Batch &batch = in_.batches[number];
    const int *nodes = in_.velocity_nodes + std::size_t(number) * n_nodes * width<T>;
    const bool has_wind = in_.wind.owned != nullptr;
    if (has_wind)
      evaluate_wind(batch, nodes);
    if (in_.has_velocity)
      gather<dim>(in_.u, nodes, batch.at_edge, nodal_);

    prefetch(batch, nodes + n_nodes * width<T>);

    if (Basis::is_tensor && !has_wind && batch.kind == Batch::rectangular &&
        in_.divergence_squares.owned == nullptr)
      on_rectangles(batch, number);
    else {
      evaluate_velocity(has_wind);
      if constexpr (is_full) {
        gather_pressure(batch, number);
        basis_.pressure_values(nodal_pressure_[0], pressure_);
      }
      if (batch.kind <= Batch::affine)
        has_wind ? at_points<true, true>(batch) : at_points<true, false>(batch);
      else
        has_wind ? at_points<false, true>(batch) : at_points<false, false>(batch);
      for (int c = 0; c < dim; ++c)
        basis_.integrate(values_[c], gradients_[c], nodal_[c], has_wind);
      if constexpr (is_full)
        basis_.integrate_pressure(pressure_, nodal_divergence_[0]);
    }
    if constexpr (is_full)
      scatter_divergence(batch, number);
    scatter<dim>(in_.v, nodes, batch, nodal_);
  }

private:
  struct Metric {
    V to_physical[dim][dim]; ///< the inverse transposed Jacobian
    V determinant;
  };

  HWY_INLINE void prefetch(const Batch &batch, const int *next_nodes) const {
    constexpr std::size_t line = 64 / sizeof(T);
    for (int k = 0; k < n_nodes * width<T>; k += 16)
      __builtin_prefetch(next_nodes + k);
    for (const T *array : {in_.u.owned, in_.wind.owned, static_cast<const T *>(in_.v.owned)})
      for (std::size_t k = batch.first_line; array != nullptr && k < batch.end_line; ++k)
        __builtin_prefetch(array + in_.lines[k] * line);
  }

  HWY_INLINE V geometry(const Batch &batch, int entry) const {
    return hn::LoadU(Tag<T>(), in_.geometry + batch.geometry + entry * width<T>);
  }

  HWY_INLINE Metric stored_metric(const Batch &batch) const {
    Metric metric;
    for (int k = 0; k < dim * dim; ++k)
      metric.to_physical[k / dim][k % dim] = geometry(batch, k);
    metric.determinant = geometry(batch, dim * dim);
    return metric;
  }

  HWY_INLINE Metric computed_metric(int q) const {
    Metric metric;
    auto &cofactors = metric.to_physical;
    const auto &j = jacobians_;
    for (int i = 0; i < dim; ++i)
      for (int k = 0; k < dim; ++k)
        if constexpr (dim == 2)
          cofactors[i][k] = i == k ? j[1 - i][1 - k][q] : hn::Neg(j[1 - i][1 - k][q]);
        else
          cofactors[i][k] = j[(i + 1) % 3][(k + 1) % 3][q] * j[(i + 2) % 3][(k + 2) % 3][q] -
                            j[(i + 1) % 3][(k + 2) % 3][q] * j[(i + 2) % 3][(k + 1) % 3][q];
    metric.determinant = j[0][0][q] * cofactors[0][0];
    for (int k = 1; k < dim; ++k)
      metric.determinant = hn::MulAdd(j[0][k][q], cofactors[0][k], metric.determinant);
    const V inverse = all_lanes(T(1)) / metric.determinant;
    for (int k = 0; k < dim * dim; ++k)
      cofactors[k / dim][k % dim] = inverse * cofactors[k / dim][k % dim];
    return metric;
  }

  void compute_jacobians(const Batch &batch) {
    const bool curved = batch.kind == Batch::curved;
    const int n = Basis::n_geometry_nodes(curved);
    for (int d = 0; d < dim; ++d) {
      for (int node = 0; node < n; ++node)
        nodal_[d][node] = geometry(batch, d * n + node);
      basis_.geometry_gradients(nodal_[d], curved, jacobians_[d]);
    }
  }

  /// The Stokes terms need no quadrature points here.
  HWY_INLINE void on_rectangles(const Batch &batch, int number) {
    if constexpr (Basis::is_tensor) {
      const Metric metric = stored_metric(batch);
      V axes[dim][dim]; // minus the determinant times the gradient of each reference coordinate
      V factors[dim];
      for (int k = 0; k < dim; ++k) {
        for (int i = 0; i < dim; ++i)
          axes[k][i] = hn::Neg(metric.determinant * metric.to_physical[i][k]);
        V gradient[dim];
        for (int i = 0; i < dim; ++i)
          gradient[i] = metric.to_physical[i][k];
        factors[k] = all_lanes(-in_.viscosity) * inner(axes[k], gradient);
      }
      if (is_full && in_.has_velocity)
        rectangular_divergence(axes);
      for (int c = 0; c < dim; ++c)
        if (in_.has_velocity)
          basis_.rectangular_laplacian(factors, nodal_[c]);
        else
          std::fill_n(nodal_[c], n_nodes, all_lanes(T(0)));
      if constexpr (is_full) {
        gather_pressure(batch, number);
        rectangular_gradient(axes);
      }
    }
  }

  HWY_INLINE void rectangular_divergence(const V (&axes)[dim][dim]) {
    for (int i = 0; i < n_nodes; ++i) {
      V u[dim];
      for (int c = 0; c < dim; ++c)
        u[c] = nodal_[c][i];
      for (int k = 0; k < dim; ++k)
        values_[k][i] = inner(axes[k], u);
    }
    basis_.tested_derivative(0, values_[0], nodal_divergence_[0]);
    for (int k = 1; k < dim; ++k) {
      basis_.tested_derivative(k, values_[k], nodal_pressure_[0]);
      for (int i = 0; i < Basis::n_pressure_nodes; ++i)
        nodal_divergence_[0][i] = nodal_divergence_[0][i] + nodal_pressure_[0][i];
    }
  }

  HWY_INLINE void rectangular_gradient(const V (&axes)[dim][dim]) {
    for (int k = 0; k < dim; ++k)
      basis_.pressure_force(k, nodal_pressure_[0], values_[k]);
    for (int i = 0; i < n_nodes; ++i)
      for (int c = 0; c < dim; ++c)
        for (int k = 0; k < dim; ++k)
          nodal_[c][i] = hn::MulAdd(axes[k][c], values_[k][i], nodal_[c][i]);
  }

  void evaluate_wind(const Batch &batch, const int *nodes) {
    gather<dim>(in_.wind, nodes, batch.at_edge, nodal_);
    for (int c = 0; c < dim; ++c)
      if (is_full && in_.newton)
        basis_.values_and_gradients(nodal_[c], wind_[c], wind_gradients_[c], true);
      else
        basis_.values(nodal_[c], wind_[c]);
  }

  void evaluate_velocity(bool has_wind) {
    for (int c = 0; c < dim; ++c)
      if (in_.has_velocity)
        basis_.values_and_gradients(nodal_[c], values_[c], gradients_[c], has_wind && in_.newton);
      else
        for (int d = 0; d < dim; ++d)
          for (int q = 0; q < basis_.n_points(); ++q)
            gradients_[c][d][q] = all_lanes(T(0));
  }

  const int *pressure_nodes(int number) const {
    return in_.pressure_nodes + std::size_t(number) * Basis::n_pressure_nodes * width<T>;
  }
  const int *cells(int number) const { return in_.cells + std::size_t(number) * width<T>; }

  void gather_pressure(const Batch &batch, int number) {
    V constant[1][1] = {{all_lanes(T(0))}};
    gather<1>(in_.p, pressure_nodes(number), batch.at_edge, nodal_pressure_);
    if (in_.cell_p.owned != nullptr)
      gather<1>(in_.cell_p, cells(number), false, constant);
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

  static HWY_INLINE V inner(const V *a, const V *b) {
    V total = a[0] * b[0];
    for (int d = 1; d < dim; ++d)
      total = hn::MulAdd(a[d], b[d], total);
    return total;
  }

  /// Replaces values, gradients and pressures by what their test functions are multiplied with.
  template <bool is_affine, bool has_wind>
  HWY_NOINLINE void at_points(const Batch &batch) {
    Metric metric;
    if constexpr (is_affine)
      metric = stored_metric(batch);
    else
      compute_jacobians(batch);
    const T *weights = in_.tables->weights.data();
    const V viscosity = all_lanes(in_.viscosity);
    const bool newton = is_full && in_.newton;
    V squares = all_lanes(T(0));
    for (int q = 0, end = basis_.n_points(); q < end; ++q) {
      if constexpr (!is_affine)
        metric = computed_metric(q);
      const auto &g = metric.to_physical;
      const V weight = all_lanes(weights[q]) * metric.determinant;
      V wind[dim];
      V carrier[dim]; // u along the reference axes
      for (int k = 0; k < dim && has_wind; ++k) {
        wind[k] = wind_[k][q];
        carrier[k] = all_lanes(T(0));
        for (int i = 0; i < dim && newton; ++i)
          carrier[k] = hn::MulAdd(g[i][k], values_[i][q], carrier[k]);
      }
      V divergence = all_lanes(T(0));
#pragma GCC unroll 3
      for (int c = 0; c < dim; ++c) {
        V reference[dim];
        V stress[dim];
        for (int k = 0; k < dim; ++k)
          reference[k] = gradients_[c][k][q];
        for (int i = 0; i < dim; ++i)
          stress[i] = inner(g[i], reference);
        divergence = divergence + stress[c];
        if constexpr (has_wind) {
          V convected = inner(wind, stress);
          for (int k = 0; k < dim && newton; ++k)
            convected = hn::MulAdd(carrier[k], wind_gradients_[c][k][q], convected);
          values_[c][q] = weight * convected;
        }
        for (int i = 0; i < dim; ++i)
          stress[i] = (weight * viscosity) * stress[i];
        if constexpr (is_full)
          stress[c] = hn::NegMulAdd(weight, pressure_[q], stress[c]);
        for (int k = 0; k < dim; ++k) {
          V tested = g[0][k] * stress[0];
          for (int i = 1; i < dim; ++i)
            tested = hn::MulAdd(g[i][k], stress[i], tested);
          gradients_[c][k][q] = tested;
        }
      }
      if constexpr (is_full) {
        pressure_[q] = hn::Neg(weight * divergence);
        squares = hn::MulAdd(weight * divergence, divergence, squares);
      }
    }
    divergence_squares_[0][0] = squares;
  }

  V nodal_[dim][n_nodes];
  V values_[dim][most_points];
  typename Basis::Gradients gradients_[dim];
  V pressure_[most_points];
  V nodal_pressure_[1][Basis::n_pressure_nodes], nodal_divergence_[1][Basis::n_pressure_nodes];
  V divergence_squares_[1][1];
  V wind_[dim][most_points];
  typename Basis::Gradients jacobians_[dim], wind_gradients_[dim];
  const KernelArguments<T> &in_;
  Basis basis_;
};

template <class Basis>
HWY_NOINLINE void run_batches(const KernelArguments<typename Basis::Number> &arguments, int first,
                              int end) {
  Kernel<Basis> kernel(arguments);
  for (int batch = first; batch < end; ++batch)
    kernel.run(batch);
}

template <class T>
void choose_basis(const KernelArguments<T> &arguments, int first, int end) {
  // No two of the elements have the same number of nodes.
  switch (arguments.tables->n_nodes) {
  case 6:
    return run_batches<SimplexBasis<T, 2, 6>>(arguments, first, end);
  case 10:
    return run_batches<SimplexBasis<T, 3, 10>>(arguments, first, end);
  case 15:
    return run_batches<SimplexBasis<T, 3, 15>>(arguments, first, end);
  case 9:
    return run_batches<TensorBasis<T, 2, 3>>(arguments, first, end);
  case 16:
    return run_batches<TensorBasis<T, 2, 4>>(arguments, first, end);
  case 25:
    return run_batches<TensorBasis<T, 2, 5>>(arguments, first, end);
  case 27:
    return run_batches<TensorBasis<T, 3, 3>>(arguments, first, end);
  case 64:
    return run_batches<TensorBasis<T, 3, 4>>(arguments, first, end);
  default:
    return run_batches<TensorBasis<T, 3, 5>>(arguments, first, end);
  }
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
