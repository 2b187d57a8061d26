// A batch's values at its quadrature points. Highway includes it once for each target.
#if defined(ETHOS_KERNEL_POINTS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef ETHOS_KERNEL_POINTS_INL_H
#undef ETHOS_KERNEL_POINTS_INL_H
#else
#define ETHOS_KERNEL_POINTS_INL_H
#endif

#include "matrix_free/kernel_lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace ethos::HWY_NAMESPACE {

/// All elements share one layout, so that the terms are compiled once for them all. In 3D, arrays
/// of 128 + 27 points fall into the cache's sets as those of degree 2 alone would.
template <int dim>
constexpr int point_capacity = dim == 2 ? 25 : 155;

template <class T, int dim>
using PointGradients = Lanes<T>[dim][point_capacity<dim>];

template <class T, int dim>
struct PointMetric {
  Mat<Pack<T>, dim> inverse; ///< row k is the gradient of reference coordinate k
  Pack<T> determinant;
};

/// The common sums of terms are compiled apart, with the others left out.
enum class Terms { stokes, navier_stokes, any };

/// The part of the kernel that knows the equations, and nothing of the element. Gradients are along
/// the reference axes.
template <class T, int dim>
struct PointKernel {
  using V = Lanes<T>;
  using N = Pack<T>;
  static constexpr int capacity = point_capacity<dim>;

  explicit PointKernel(const KernelArguments<T> &arguments) : in(arguments) {}

  /// Replaces the values and gradients by what their test functions are multiplied with.
  void apply(Terms terms, const Batch &batch, int number);
  /// After that, once the divergence of the `stresses` is taken out of the `residuals`.
  void add_streamline_terms(const Batch &batch, int number);

  V values[dim][capacity];
  PointGradients<T, dim> gradients[dim];
  V pressure[capacity];
  V divergence[capacity];
  V wind[dim][capacity];
  PointGradients<T, dim> wind_gradients[dim];
  PointGradients<T, dim> state_gradients[dim]; ///< unless the state is the wind
  N coefficients[coefficient::count][capacity];
  // For the streamline term.
  Vec<N, dim> velocities[capacity], residuals[capacity];
  N viscosity_changes[capacity];
  V stresses[dim][dim][capacity];
  V divergence_squares[1][1];

  const KernelArguments<T> &in;
  const Form form = in.equations.form();
  const PointMetric<T, dim> *metrics = nullptr;
  int metric_stride = 0, n_points = 0;
  bool has_coefficients = false;
  bool is_stabilised = false; ///< the streamline term acts somewhere in the batch
};

} // namespace ethos::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
