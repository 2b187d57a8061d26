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
/// the reference axes. The terms have `body_dim` dimensions, which about an axis is one more.
template <class T, int dim, int body_dim>
struct PointKernel {
  using V = Lanes<T>;
  using N = Pack<T>;
  static constexpr int capacity = point_capacity<dim>;

  explicit PointKernel(const KernelArguments<T> &arguments) : in(arguments) {}

  /// Replaces the values and gradients by what their test functions are multiplied with.
  void apply(Terms terms, const Batch &batch, int number);
  /// After that, once the divergence of the `stresses` is taken out of the `residuals`.
  void add_streamline_terms(const Batch &batch, int number);

  /// What a point stands for.
  HWY_INLINE N volume(const PointMetric<T, dim> &metric, int q) const {
    const N in_mesh = in.tables->weights[q] * metric.determinant;
    if constexpr (body_dim > dim)
      return in_mesh * ring(2 * q);
    return in_mesh;
  }
  HWY_INLINE N curvature(int q) const { return ring(2 * q + 1); }
  HWY_INLINE N ring(int entry) const {
    return to_pack<T>(hn::LoadU(Tag<T>(), rings + entry * width<T>));
  }

  V values[body_dim][capacity];
  PointGradients<T, dim> gradients[body_dim];
  V pressure[capacity];
  V divergence[capacity];
  V wind[body_dim][capacity];
  V wind_divergence[capacity];                      ///< within the mesh
  PointGradients<T, dim> wind_gradients[body_dim];  ///< which Newton's method has instead
  PointGradients<T, dim> state_gradients[body_dim]; ///< unless the state is the wind
  N coefficients[coefficient::count][capacity];
  // For the streamline term.
  Vec<N, body_dim> velocities[capacity], residuals[capacity];
  N viscosity_changes[capacity];
  V stresses[body_dim][dim][capacity];
  V divergence_squares[1][1];
  V state[body_dim][capacity], past[body_dim][capacity];

  const KernelArguments<T> &in;
  const Form form = in.equations.form();
  /// Nothing but the automatic stabilisation keeps it from the common sum, and most batches have
  /// none.
  const bool is_plain_where_fine = form.stabilisation.is_automatic &&
                                   form.stabilisation.streamline &&
                                   in.equations.unstabilised().is_plain_in_space();
  const PointMetric<T, dim> *metrics = nullptr;
  const T *rings = nullptr; ///< of the batch
  int metric_stride = 0, n_points = 0;
  bool has_coefficients = false;
  bool is_stabilised = false; ///< the streamline term acts somewhere in the batch
};

} // namespace ethos::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
