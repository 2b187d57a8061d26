// From nodes to quadrature points and back. Highway includes it once for each target.
#if defined(ETHOS_KERNEL_BASES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef ETHOS_KERNEL_BASES_INL_H
#undef ETHOS_KERNEL_BASES_INL_H
#else
#define ETHOS_KERNEL_BASES_INL_H
#endif

#include <ethos/base/index.h>

#include "operators/kernel_lanes-inl.h"

#include <array>

HWY_BEFORE_NAMESPACE();
namespace ethos::HWY_NAMESPACE {

/// Applies a small matrix (n_out x n_in, or stored transposed) along the middle index of
/// in[outer][n_in][inner].
template <int inner, int n_in, int n_out, int outer, bool transposed, bool adding, class T>
HWY_INLINE void sweep(const T *HWY_RESTRICT matrix, const Lanes<T> *HWY_RESTRICT in,
                      Lanes<T> *HWY_RESTRICT out) {
  const auto entry = [matrix](int row, int column) {
    return matrix[transposed ? column * n_out + row : row * n_in + column];
  };
  for (int o = 0; o < outer; ++o)
    for (int i = 0; i < inner; ++i) {
      Lanes<T> line[n_in];
      for (int k = 0; k < n_in; ++k)
        line[k] = in[(o * n_in + k) * inner + i];
      for (int row = 0; row < n_out; ++row) {
        Lanes<T> &target = out[(o * n_out + row) * inner + i];
        Lanes<T> total = all_lanes(entry(row, 0)) * line[0];
        if constexpr (adding)
          total = total + target;
        for (int k = 1; k < n_in; ++k)
          total = hn::MulAdd(all_lanes(entry(row, k)), line[k], total);
        target = total;
      }
    }
}

/// Sum factorisation for Q_k with k + 1 = n Gauss points a direction.
template <class T, int dimension, int n>
class TensorBasis {
public:
  using Number = T;
  using V = Lanes<T>;
  static constexpr int dim = dimension;
  static constexpr int n_nodes = power(n, dim), n_pressure_nodes = power(n - 1, dim),
                       most_points = n_nodes;
  static constexpr bool is_tensor = true;
  using Gradients = V[dim][most_points];

  explicit TensorBasis(const KernelTables<T> &tables) : tables_(tables) {}
  static constexpr int n_points() { return most_points; }

  void values(const V *nodal, V *at_points) const {
    interpolate<n>(alike(tables_.values), nodal, at_points);
  }
  void values_and_gradients(const V *nodal, V *at_points, Gradients &gradients,
                            bool /*wants_values*/) const {
    values(nodal, at_points);
    differentiate(at_points, gradients);
  }
  /// Uses up `at_points`, whose content counts only if `has_values`.
  void integrate(V *at_points, const Gradients &gradients, V *nodal, bool has_values) const {
    const T *matrix = tables_.derivatives.data();
    if (has_values)
      along<0, true, true>(matrix, gradients[0], at_points);
    else
      along<0, true, false>(matrix, gradients[0], at_points);
    along<1, true, true>(matrix, gradients[1], at_points);
    if constexpr (dim == 3)
      along<2, true, true>(matrix, gradients[2], at_points);
    test<n>(alike(tables_.values), at_points, nodal);
  }
  void pressure_values(const V *nodal, V *at_points) const {
    interpolate<n - 1>(alike(tables_.pressure_values), nodal, at_points);
  }
  void integrate_pressure(const V *at_points, V *nodal) const {
    test<n - 1>(alike(tables_.pressure_values), at_points, nodal);
  }

  static int n_geometry_nodes(bool curved) { return curved ? n_nodes : 1 << dim; }
  void geometry_gradients(const V *coordinate, bool curved, Gradients &gradients) const {
    V at_points[most_points];
    if (curved)
      values(coordinate, at_points);
    else
      interpolate<2>(alike(tables_.linear_values), coordinate, at_points);
    differentiate(at_points, gradients);
  }

  /// On a rectangular cell the Laplacian is a sum of Kronecker products, one for each direction.
  HWY_INLINE void rectangular_laplacian(const V *HWY_RESTRICT factors,
                                        V *HWY_RESTRICT nodal) const {
    constexpr int plane = n * n;
    const T *mass = tables_.mass.data();
    const T *stiffness = tables_.stiffness.data();
    V in_plane[n_nodes];
    V across[n_nodes];
    for (int z = 0; z < n_nodes; z += plane) {
      V smooth[plane];
      V rough[plane];
      V second[plane];
      sweep<1, n, n, n, false, false>(mass, nodal + z, smooth);
      sweep<1, n, n, n, false, false>(stiffness, nodal + z, rough);
      sweep<n, n, n, 1, false, false>(stiffness, smooth, second);
      sweep<n, n, n, 1, false, false>(mass, rough, in_plane + z);
      if constexpr (dim == 3)
        sweep<n, n, n, 1, false, false>(mass, smooth, across + z);
      for (int i = 0; i < plane; ++i) {
        (dim == 3 ? in_plane : nodal)[z + i] =
            hn::MulAdd(factors[0], in_plane[z + i], factors[1] * second[i]);
        if constexpr (dim == 3)
          across[z + i] = factors[2] * across[z + i];
      }
    }
    if constexpr (dim == 3) {
      along<2, false, false>(mass, in_plane, nodal);
      along<2, false, true>(stiffness, across, nodal);
    }
  }

  /// So is (p, dv/dx_k) on the reference cell, and its transpose.
  void pressure_force(int k, const V *pressure, V *nodal) const {
    interpolate<n - 1>(mixed(k), pressure, nodal);
  }
  void tested_derivative(int k, const V *nodal, V *pressure) const {
    test<n - 1>(mixed(k), nodal, pressure);
  }

private:
  using Matrices = std::array<const T *, 3>; // one for each direction
  static Matrices alike(const std::vector<T> &matrix) {
    return {matrix.data(), matrix.data(), matrix.data()};
  }
  Matrices mixed(int direction) const {
    Matrices matrices = alike(tables_.mixed_mass);
    matrices[direction] = tables_.mixed_slopes.data();
    return matrices;
  }

  template <int direction, bool transposed, bool adding>
  static HWY_INLINE void along(const T *matrix, const V *in, V *out) {
    sweep<power(n, direction), n, n, power(n, dim - 1 - direction), transposed, adding>(matrix, in,
                                                                                        out);
  }

  void differentiate(const V *at_points, Gradients &gradients) const {
    along<0, false, false>(tables_.derivatives.data(), at_points, gradients[0]);
    along<1, false, false>(tables_.derivatives.data(), at_points, gradients[1]);
    if constexpr (dim == 3)
      along<2, false, false>(tables_.derivatives.data(), at_points, gradients[2]);
  }

  template <int m>
  static void interpolate(const Matrices &matrices, const V *nodal, V *at_points) {
    V first[n * m];
    V second[n * n * m];
    for (int z = 0; z < (dim == 3 ? m : 1); ++z) {
      sweep<1, m, n, m, false, false>(matrices[0], nodal + z * m * m, first);
      sweep<n, m, n, 1, false, false>(matrices[1], first,
                                      dim == 3 ? second + z * n * n : at_points);
    }
    if constexpr (dim == 3)
      sweep<n * n, m, n, 1, false, false>(matrices[2], second, at_points);
  }

  template <int m>
  static void test(const Matrices &matrices, const V *at_points, V *nodal) {
    V first[n * m];
    V second[n * n * m];
    if constexpr (dim == 3)
      sweep<n * n, n, m, 1, true, false>(matrices[2], at_points, second);
    for (int z = 0; z < (dim == 3 ? m : 1); ++z) {
      sweep<n, n, m, 1, true, false>(matrices[1], dim == 3 ? second + z * n * n : at_points, first);
      sweep<1, n, m, m, true, false>(matrices[0], first, nodal + z * m * m);
    }
  }

  const KernelTables<T> &tables_;
};

/// Dense tables, for the few nodes of a simplex.
template <class T, int dimension, int nodes>
class SimplexBasis {
public:
  using Number = T;
  using V = Lanes<T>;
  static constexpr int dim = dimension;
  static constexpr int n_nodes = nodes, n_pressure_nodes = dim + 1, most_points = dim == 2 ? 7 : 24;
  static constexpr bool is_tensor = false;
  using Gradients = V[dim][most_points];

  explicit SimplexBasis(const KernelTables<T> &tables) : tables_(tables) {}
  int n_points() const { return tables_.n_points; }

  void values(const V *nodal, V *at_points) const {
    interpolate<n_nodes>(tables_.values.data(), nodal, at_points);
  }
  void values_and_gradients(const V *nodal, V *at_points, Gradients &gradients,
                            bool wants_values) const {
    if (wants_values)
      values(nodal, at_points);
    for (int d = 0; d < dim; ++d)
      interpolate<n_nodes>(&tables_.gradients[d * n_points() * n_nodes], nodal, gradients[d]);
  }
  void integrate(const V *at_points, const Gradients &gradients, V *nodal, bool has_values) const {
    test<n_nodes>(tables_.gradients.data(), gradients[0], nodal, false);
    for (int d = 1; d < dim; ++d)
      test<n_nodes>(&tables_.gradients[d * n_points() * n_nodes], gradients[d], nodal, true);
    if (has_values)
      test<n_nodes>(tables_.values.data(), at_points, nodal, true);
  }
  void pressure_values(const V *nodal, V *at_points) const {
    interpolate<n_pressure_nodes>(tables_.pressure_values.data(), nodal, at_points);
  }
  void integrate_pressure(const V *at_points, V *nodal) const {
    test<n_pressure_nodes>(tables_.pressure_values.data(), at_points, nodal, false);
  }

  static constexpr int n_geometry_nodes(bool /*curved*/) { return dim == 2 ? 6 : 10; }
  void geometry_gradients(const V *coordinate, bool /*curved*/, Gradients &gradients) const {
    constexpr int m = n_geometry_nodes(true);
    for (int d = 0; d < dim; ++d)
      interpolate<m>(&tables_.curved_gradients[d * n_points() * m], coordinate, gradients[d]);
  }

private:
  template <int m>
  HWY_INLINE void interpolate(const T *HWY_RESTRICT matrix, const V *HWY_RESTRICT nodal,
                              V *HWY_RESTRICT at_points) const {
    for (int q = 0, end = n_points(); q < end; ++q)
      sweep<1, m, 1, 1, false, false>(matrix + q * m, nodal, at_points + q);
  }

  template <int m>
  HWY_INLINE void test(const T *HWY_RESTRICT matrix, const V *HWY_RESTRICT at_points,
                       V *HWY_RESTRICT nodal, bool adding) const {
    V totals[m];
    for (int i = 0; i < m; ++i)
      totals[i] = adding ? nodal[i] : all_lanes(T(0));
    for (int q = 0, end = n_points(); q < end; ++q)
      for (int i = 0; i < m; ++i)
        totals[i] = hn::MulAdd(all_lanes(matrix[q * m + i]), at_points[q], totals[i]);
    for (int i = 0; i < m; ++i)
      nodal[i] = totals[i];
  }

  const KernelTables<T> &tables_;
};

} // namespace ethos::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
