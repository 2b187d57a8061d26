// The Stokes terms on straight triangles. Highway includes it once for each target.
#if defined(ETHOS_KERNEL_TRIANGLE_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef ETHOS_KERNEL_TRIANGLE_INL_H
#undef ETHOS_KERNEL_TRIANGLE_INL_H
#else
#define ETHOS_KERNEL_TRIANGLE_INL_H
#endif

#include "matrix_free/kernel_geometry-inl.h"

HWY_BEFORE_NAMESPACE();
namespace ethos::HWY_NAMESPACE {

/// The middles of the edges integrate these terms exactly, and there the derivatives of P2 are
/// differences of nodal values. Edge e runs from vertex e to the next, and has node 3 + e.
template <class T>
class TriangleStokes {
  using V = Lanes<T>;

public:
  /// Replaces the velocity by its result. Unless it `is_full`, there is no pressure and no
  /// divergence.
  template <bool is_full>
  static HWY_INLINE void apply(const Metric<T, 2> &metric, V (*velocity)[6], const V *pressure,
                               V *divergence) {
    const V weight = all_lanes(T(1) / 6);
    const V half_weight = all_lanes(T(1) / 12);
    const V xx = weight * metric.diffusion[0][0];
    const V xy = weight * metric.diffusion[0][1];
    const V yy = weight * metric.diffusion[1][1];
    V outflow[3] = {all_lanes(T(0)), all_lanes(T(0)), all_lanes(T(0))};
    for (int c = 0; c < 2; ++c) {
      V x[3];
      V y[3];
      differentiate<0>(velocity[c], x);
      differentiate<1>(velocity[c], y);
      for (int e = 0; e < 3; ++e) {
        V x_flux = hn::MulAdd(xx, x[e], xy * y[e]);
        V y_flux = hn::MulAdd(xy, x[e], yy * y[e]);
        if constexpr (is_full) {
          const V p = half_weight * (pressure[e] + pressure[(e + 1) % 3]);
          x_flux = hn::NegMulAdd(metric.normals[0][c], p, x_flux);
          y_flux = hn::NegMulAdd(metric.normals[1][c], p, y_flux);
          outflow[e] = hn::MulAdd(metric.normals[0][c], x[e],
                                  hn::MulAdd(metric.normals[1][c], y[e], outflow[e]));
        }
        x[e] = x_flux;
        y[e] = y_flux;
      }
      integrate(x, y, velocity[c]);
    }
    if constexpr (is_full)
      for (int v = 0; v < 3; ++v)
        divergence[v] = hn::Neg(half_weight) * (outflow[v] + outflow[(v + 2) % 3]);
  }

private:
  template <int axis>
  static HWY_INLINE void differentiate(const V *u, V *slopes) {
    constexpr int end = 1 + axis;
    constexpr int along = 2 * axis;
    constexpr int other = 2 - along;
    const V two = all_lanes(T(2));
    const V bend = hn::NegMulAdd(two, u[3 + along], u[0] + u[end]);
    const V across = u[4] - u[3 + other];
    slopes[along] = u[end] - u[0];
    slopes[1] = hn::MulAdd(two, across, bend);
    slopes[other] = hn::MulSub(two, across, bend);
  }

  /// The transpose of both derivatives.
  static HWY_INLINE void integrate(const V *x, const V *y, V *result) {
    const V two = all_lanes(T(2));
    const V x_bend = x[1] - x[2];
    const V y_bend = y[1] - y[0];
    const V x_across = x[1] + x[2];
    const V y_across = y[1] + y[0];
    result[0] = (x_bend - x[0]) + (y_bend - y[2]);
    result[1] = x_bend + x[0];
    result[2] = y_bend + y[2];
    result[3] = hn::Neg(two) * (x_bend + y_across);
    result[4] = two * (x_across + y_across);
    result[5] = hn::Neg(two) * (y_bend + x_across);
  }
};

} // namespace ethos::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
