// The geometry of a batch at its quadrature points. Highway includes it once for each target.
#if defined(ETHOS_KERNEL_GEOMETRY_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef ETHOS_KERNEL_GEOMETRY_INL_H
#undef ETHOS_KERNEL_GEOMETRY_INL_H
#else
#define ETHOS_KERNEL_GEOMETRY_INL_H
#endif

#include "matrix_free/kernel_bases-inl.h"

HWY_BEFORE_NAMESPACE();
namespace ethos::HWY_NAMESPACE {

template <int dim, class V>
HWY_INLINE V inner(const V *a, const V *b) {
  V total = a[0] * b[0];
  for (int d = 1; d < dim; ++d)
    total = hn::MulAdd(a[d], b[d], total);
  return total;
}

/// Of an affine cell, for the closed forms.
template <class T, int dim>
struct Metric {
  /// The upper triangle of viscosity normals[k] . normals[l] / determinant.
  Lanes<T> diffusion[dim][dim];
  /// The determinant times the gradient of each reference coordinate.
  Lanes<T> normals[dim][dim];
};

/// Computes the metric from a cell's nodes, which take far less memory than it would.
template <class Basis>
class BatchGeometry {
  using T = typename Basis::Number;
  using V = Lanes<T>;
  static constexpr int dim = Basis::dim;

public:
  BatchGeometry(const KernelArguments<T> &arguments, const Basis &basis)
      : in_(arguments), basis_(basis) {}

  HWY_INLINE void measure_affine(const Batch &batch, Metric<T, dim> &metric) const {
    const V scale = all_lanes(static_cast<T>(in_.equations.viscosity)) / stored(batch, dim * dim);
    load_normals(batch, metric.normals);
    for (int k = 0; k < dim; ++k)
      for (int l = k; l < dim; ++l)
        metric.diffusion[k][l] = scale * inner<dim>(metric.normals[k], metric.normals[l]);
  }

  /// At each point; for an affine batch, at the first alone.
  HWY_INLINE const PointMetric<T, dim> *measure(const Batch &batch) {
    if (batch.kind <= Batch::affine) {
      V normals[dim][dim];
      load_normals(batch, normals);
      keep(normals, stored(batch, dim * dim), metrics_[0]);
    } else if (Basis::is_tensor && batch.kind == Batch::multilinear)
      measure_multilinear(batch);
    else
      measure_curved(batch);
    return metrics_;
  }

private:
  HWY_INLINE V stored(const Batch &batch, int entry) const {
    return hn::LoadU(Tag<T>(), in_.geometry + batch.geometry + entry * width<T>);
  }

  HWY_INLINE void load_normals(const Batch &batch, V (&normals)[dim][dim]) const {
    for (int k = 0; k < dim * dim; ++k)
      normals[k / dim][k % dim] = stored(batch, k);
  }

  static HWY_INLINE void keep(const V (&normals)[dim][dim], V determinant,
                              PointMetric<T, dim> &metric) {
    const V scale = all_lanes(T(1)) / determinant;
    for (int k = 0; k < dim; ++k)
      for (int l = 0; l < dim; ++l)
        metric.inverse[k][l] = to_pack<T>(scale * normals[k][l]);
    metric.determinant = to_pack<T>(determinant);
  }

  /// Row k of `tangents` is the derivative of the position along reference axis k.
  HWY_INLINE void from_tangents(const V (&tangents)[dim][dim], int q) {
    const auto &t = tangents;
    V normals[dim][dim];
    for (int k = 0; k < dim; ++k)
      for (int i = 0; i < dim; ++i)
        if constexpr (dim == 2)
          normals[k][i] = i == k ? t[1 - k][1 - i] : hn::Neg(t[1 - k][1 - i]);
        else
          normals[k][i] = t[(k + 1) % 3][(i + 1) % 3] * t[(k + 2) % 3][(i + 2) % 3] -
                          t[(k + 1) % 3][(i + 2) % 3] * t[(k + 2) % 3][(i + 1) % 3];
    keep(normals, inner<dim>(t[0], normals[0]), metrics_[q]);
  }

  /// The tangent along an axis is constant along it: it interpolates the parallel edges.
  HWY_NOINLINE void measure_multilinear(const Batch &batch) {
    if constexpr (Basis::is_tensor) {
      constexpr int n = Basis::n_line_points;
      constexpr int n_edges = 1 << (dim - 1);
      V across[dim][dim][power(n, dim - 1)];
      for (int k = 0; k < dim; ++k)
        for (int i = 0; i < dim; ++i) {
          V edges[n_edges];
          for (int e = 0; e < n_edges; ++e) {
            const int start = (i << dim) + 2 * e - e % (1 << k);
            edges[e] = stored(batch, start + (1 << k)) - stored(batch, start);
          }
          basis_.linear_on_face(edges, across[k][i]);
        }
      for (int z = 0, q = 0; z < (dim == 3 ? n : 1); ++z)
        for (int y = 0; y < n; ++y)
          for (int x = 0; x < n; ++x, ++q) {
            const int places[3] = {z * n + y, z * n + x, y * n + x};
            V tangents[dim][dim];
            for (int k = 0; k < dim; ++k)
              for (int i = 0; i < dim; ++i)
                tangents[k][i] = across[k][i][places[k]];
            from_tangents(tangents, q);
          }
    }
  }

  HWY_NOINLINE void measure_curved(const Batch &batch) {
    constexpr int n = Basis::n_curved_nodes;
    typename Basis::Gradients gradients[dim];
    for (int i = 0; i < dim; ++i) {
      V coordinate[n];
      for (int node = 0; node < n; ++node)
        coordinate[node] = stored(batch, i * n + node);
      basis_.curved_gradients(coordinate, gradients[i]);
    }
    for (int q = 0, end = basis_.n_points(); q < end; ++q) {
      V tangents[dim][dim];
      for (int k = 0; k < dim; ++k)
        for (int i = 0; i < dim; ++i)
          tangents[k][i] = gradients[i][k][q];
      from_tangents(tangents, q);
    }
  }

  PointMetric<T, dim> metrics_[Basis::most_points];
  const KernelArguments<T> &in_;
  const Basis &basis_;
};

} // namespace ethos::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
