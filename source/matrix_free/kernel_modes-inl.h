// The Laplacian of Q2 on affine cells. Highway includes it once for each target.
#if defined(ETHOS_KERNEL_MODES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef ETHOS_KERNEL_MODES_INL_H
#undef ETHOS_KERNEL_MODES_INL_H
#else
#define ETHOS_KERNEL_MODES_INL_H
#endif

#include "matrix_free/kernel_geometry-inl.h"

HWY_BEFORE_NAMESPACE();
namespace ethos::HWY_NAMESPACE {

/// Works in products of the Legendre polynomials up to degree 2. They are orthogonal, and the
/// derivative of each is a multiple of the one before, so the cell matrix is very sparse, and on
/// a rectangle diagonal.
template <class T, int dim>
class ModalLaplacian {
  using V = Lanes<T>;
  static constexpr int n_modes = power(3, dim);

public:
  template <bool is_rectangular>
  static HWY_INLINE void apply(const Metric<T, dim> &metric, V (*nodal)[n_modes]) {
    V modes[dim][n_modes];
    for (int c = 0; c < dim; ++c)
      transform<false>(nodal[c], modes[c]);
    V tested[dim][n_modes];
#pragma GCC unroll 27
    for (int mode = 0; mode < n_modes; ++mode) {
      V diagonal = all_lanes(T(0));
      for (int k = 0; k < dim; ++k)
        if (degree(mode, k) > 0)
          diagonal = hn::MulAdd(metric.diffusion[k][k], coupling(mode, k, k), diagonal);
      V sums[dim];
      for (int c = 0; c < dim; ++c)
        sums[c] = diagonal * modes[c][mode];
#pragma GCC unroll 9
      for (int pair = 0; pair < dim * dim; ++pair) {
        const int k = pair / dim;
        const int l = pair % dim;
        if (is_rectangular || k == l || degree(mode, k) == 0 || degree(mode, l) == 2)
          continue;
        const V entry = metric.diffusion[std::min(k, l)][std::max(k, l)] * coupling(mode, k, l);
        for (int c = 0; c < dim; ++c)
          sums[c] = hn::MulAdd(entry, modes[c][mode - stride(k) + stride(l)], sums[c]);
      }
      for (int c = 0; c < dim; ++c)
        tested[c][mode] = sums[c];
    }
    for (int c = 0; c < dim; ++c)
      transform<true>(tested[c], nodal[c]);
  }

private:
  static HWY_INLINE constexpr int stride(int d) {
    return d == 0 ? 1 : 6 * d - 3;
  }
  static HWY_INLINE constexpr int degree(int mode, int d) {
    return mode / stride(d) % 3;
  }

  /// The integral of the mode's derivative along k times that along l of the one mode it meets.
  static HWY_INLINE V coupling(int mode, int k, int l) {
    constexpr double scales[3] = {6, 2, -1.5}; // what along() multiplies the coefficients by
    const int derivative = mode - stride(k);
    double value = 4. * (2 * degree(derivative, k) + 1) * (2 * degree(derivative, l) + 1);
#pragma GCC unroll 3
    for (int d = 0; d < dim; ++d)
      value /= (2 * degree(derivative, d) + 1) * scales[degree(mode, d)] *
               scales[degree(derivative + stride(l), d)];
    return all_lanes(static_cast<T>(value));
  }

  /// From nodes to modes along the middle index of [outer][3][inner], or the transpose of that.
  template <int inner, int outer, bool transposed>
  static HWY_INLINE void along(const V *HWY_RESTRICT in, V *HWY_RESTRICT out) {
    const V four = all_lanes(T(4));
    const V half = all_lanes(T(0.5));
#pragma GCC unroll 9
    for (int line = 0; line < inner * outer; ++line) {
      const auto [a, b, c] = line_of_three<inner>(line);
      if constexpr (transposed) {
        const V even = hn::NegMulAdd(half, in[c], in[a]);
        out[a] = even - in[b];
        out[b] = hn::MulAdd(four, in[a], in[c]);
        out[c] = even + in[b];
      } else {
        const V ends = in[a] + in[c];
        out[a] = hn::MulAdd(four, in[b], ends);
        out[b] = in[c] - in[a];
        out[c] = hn::NegMulAdd(half, ends, in[b]);
      }
    }
  }

  template <bool transposed>
  static HWY_INLINE void transform(const V *in, V *out) {
    V planes[n_modes];
    for (int z = 0; z < n_modes; z += 9) {
      V rows[9];
      along<1, 3, transposed>(in + z, rows);
      along<3, 1, transposed>(rows, (dim == 3 ? planes : out) + z);
    }
    if constexpr (dim == 3)
      along<9, 1, transposed>(planes, out);
  }
};

} // namespace ethos::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
