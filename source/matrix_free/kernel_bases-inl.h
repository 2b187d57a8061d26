// From nodes to quadrature points and back. Highway includes it once for each target.
#if defined(ETHOS_KERNEL_BASES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef ETHOS_KERNEL_BASES_INL_H
#undef ETHOS_KERNEL_BASES_INL_H
#else
#define ETHOS_KERNEL_BASES_INL_H
#endif

#include <ethos/base/index.h>

#include "matrix_free/kernel_points-inl.h"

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

/// The one-dimensional maps of an element with n nodes and n Gauss points a direction. Each
/// works along the middle index of [outer][n][inner].
template <class T, int n>
class LineMaps {
public:
  using V = Lanes<T>;
  explicit LineMaps(const KernelTables<T> &tables)
      : values_(tables.values.data()), slopes_(tables.derivatives.data()) {}

  template <int inner, int outer>
  HWY_INLINE void interpolate(const V *in, V *out) const {
    sweep<inner, n, n, outer, false, false>(values_, in, out);
  }
  template <int inner, int outer>
  HWY_INLINE void test(const V *in, V *out) const {
    sweep<inner, n, n, outer, true, false>(values_, in, out);
  }
  template <int inner, int outer>
  HWY_INLINE void differentiate(const V *in, V *out) const {
    sweep<inner, n, n, outer, false, false>(slopes_, in, out);
  }
  template <int inner, int outer, bool adding>
  HWY_INLINE void test_slopes(const V *in, V *out) const {
    sweep<inner, n, n, outer, true, adding>(slopes_, in, out);
  }

private:
  const T *values_, *slopes_;
};

/// The places of one line along the middle index of [outer][3][inner].
template <int inner>
constexpr std::array<int, 3> line_of_three(int line) {
  const int first = line / inner * 3 * inner + line % inner;
  return {first, first + inner, first + 2 * inner};
}

/// At degree 2 the middle node is a Gauss point. With the symmetry about it, that saves a third
/// of the operations and most of the constants.
template <class T>
class LineMaps<T, 3> {
public:
  using V = Lanes<T>;
  explicit LineMaps(const KernelTables<T> &tables)
      : near_(tables.values[0]), middle_(tables.values[1]), far_(tables.values[2]),
        slope_(tables.derivatives[5]) {}

  template <int inner, int outer>
  HWY_INLINE void interpolate(const V *HWY_RESTRICT in, V *HWY_RESTRICT out) const {
    const V near = all_lanes(near_), middle = all_lanes(middle_), far = all_lanes(far_);
#pragma GCC unroll 9
    for (int line = 0; line < inner * outer; ++line) {
      const auto [a, b, c] = line_of_three<inner>(line);
      const V shared = middle * in[b];
      out[a] = hn::MulAdd(near, in[a], hn::MulAdd(far, in[c], shared));
      out[b] = in[b];
      out[c] = hn::MulAdd(near, in[c], hn::MulAdd(far, in[a], shared));
    }
  }
  template <int inner, int outer>
  HWY_INLINE void test(const V *HWY_RESTRICT in, V *HWY_RESTRICT out) const {
    const V near = all_lanes(near_), middle = all_lanes(middle_), far = all_lanes(far_);
#pragma GCC unroll 9
    for (int line = 0; line < inner * outer; ++line) {
      const auto [a, b, c] = line_of_three<inner>(line);
      out[a] = hn::MulAdd(near, in[a], far * in[c]);
      out[b] = hn::MulAdd(middle, in[a] + in[c], in[b]);
      out[c] = hn::MulAdd(near, in[c], far * in[a]);
    }
  }
  template <int inner, int outer>
  HWY_INLINE void differentiate(const V *HWY_RESTRICT in, V *HWY_RESTRICT out) const {
    const V slope = all_lanes(slope_), twice = all_lanes(2 * slope_);
#pragma GCC unroll 9
    for (int line = 0; line < inner * outer; ++line) {
      const auto [a, b, c] = line_of_three<inner>(line);
      const V first = in[b] - in[a];
      const V second = in[c] - in[b];
      const V central = slope * (first + second);
      const V bend = second - first;
      out[a] = hn::NegMulAdd(twice, bend, central);
      out[b] = central;
      out[c] = hn::MulAdd(twice, bend, central);
    }
  }
  template <int inner, int outer, bool adding>
  HWY_INLINE void test_slopes(const V *HWY_RESTRICT in, V *HWY_RESTRICT out) const {
    const V slope = all_lanes(slope_), twice = all_lanes(2 * slope_);
#pragma GCC unroll 9
    for (int line = 0; line < inner * outer; ++line) {
      const auto [a, b, c] = line_of_three<inner>(line);
      const V total = in[a] + in[b] + in[c];
      const V bend = twice * (in[c] - in[a]);
      out[a] = hn::NegMulAdd(slope, total, adding ? out[a] + bend : bend);
      out[b] = adding ? hn::MulAdd(all_lanes(T(-2)), bend, out[b]) : all_lanes(T(-2)) * bend;
      out[c] = hn::MulAdd(slope, total, adding ? out[c] + bend : bend);
    }
  }

private:
  T near_, middle_, far_, slope_;
};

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
  using Gradients = PointGradients<T, dim>;

  static constexpr int n_line_points = n, n_curved_nodes = n_nodes;

  explicit TensorBasis(const KernelTables<T> &tables) : tables_(tables), lines_(tables) {}
  static constexpr int n_points() { return most_points; }

  HWY_INLINE void values(const V *nodal, V *at_points) const {
    V planes[n_nodes];
    for (int z = 0; z < n_nodes; z += plane) {
      V rows[plane];
      lines_.template interpolate<1, n>(nodal + z, rows);
      lines_.template interpolate<n, 1>(rows, (dim == 3 ? planes : at_points) + z);
    }
    if constexpr (dim == 3)
      lines_.template interpolate<plane, 1>(planes, at_points);
  }
  /// Needs the values at the points.
  HWY_INLINE void gradients(const V * /*nodal*/, const V *at_points, Gradients &result) const {
    for (int z = 0; z < n_nodes; z += plane) {
      lines_.template differentiate<1, n>(at_points + z, result[0] + z);
      lines_.template differentiate<n, 1>(at_points + z, result[1] + z);
    }
    if constexpr (dim == 3)
      lines_.template differentiate<plane, 1>(at_points, result[2]);
  }

  /// Uses up `at_points`, whose content counts only if `has_values`.
  HWY_INLINE void integrate(V *at_points, const Gradients &gradients, V *nodal,
                            bool has_values) const {
    constexpr int last = n_nodes / n;
    if (has_values)
      lines_.template test_slopes<last, 1, true>(gradients[dim - 1], at_points);
    else
      lines_.template test_slopes<last, 1, false>(gradients[dim - 1], at_points);
    V planes[n_nodes];
    for (int z = 0; z < n_nodes; z += plane) {
      V sums[plane];
      V rows[plane];
      for (int i = 0; i < plane; ++i)
        sums[i] = at_points[z + i];
      lines_.template test_slopes<1, n, true>(gradients[0] + z, sums);
      if constexpr (dim == 3)
        lines_.template test_slopes<n, 1, true>(gradients[1] + z, sums);
      lines_.template test<n, 1>(sums, rows);
      lines_.template test<1, n>(rows, (dim == 3 ? planes : nodal) + z);
    }
    if constexpr (dim == 3)
      lines_.template test<plane, 1>(planes, nodal);
  }
  void integrate_values(const V *at_points, V *nodal) const {
    test<n>(alike(tables_.values), at_points, nodal);
  }
  HWY_INLINE void pressure_values(const V *nodal, V *at_points) const {
    interpolate<n - 1>(alike(tables_.pressure_values), nodal, at_points);
  }
  HWY_INLINE void integrate_pressure(const V *at_points, V *nodal) const {
    test<n - 1>(alike(tables_.pressure_values), at_points, nodal);
  }

  void curved_gradients(const V *coordinate, Gradients &result) const {
    V at_points[most_points];
    values(coordinate, at_points);
    gradients(coordinate, at_points, result);
  }
  /// Interpolates from the vertices of a face to its points.
  HWY_INLINE void linear_on_face(const V *vertices, V *at_points) const {
    const T *matrix = tables_.linear_values.data();
    V rows[2 * n];
    sweep<1, 2, n, dim - 1, false, false>(matrix, vertices, dim == 3 ? rows : at_points);
    if constexpr (dim == 3)
      sweep<n, 2, n, 1, false, false>(matrix, rows, at_points);
  }

  /// On a rectangular cell the Laplacian is a sum of Kronecker products, one for each direction.
  HWY_INLINE void rectangular_laplacian(const V (&factors)[dim][dim], V *HWY_RESTRICT nodal) const {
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
            hn::MulAdd(factors[0][0], in_plane[z + i], factors[1][1] * second[i]);
        if constexpr (dim == 3)
          across[z + i] = factors[2][2] * across[z + i];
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
  static constexpr int plane = n * n;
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
  LineMaps<T, n> lines_;
};

/// Dense tables, for the few nodes of a simplex.
template <class T, int dimension, int nodes>
class SimplexBasis {
public:
  using Number = T;
  using V = Lanes<T>;
  static constexpr int dim = dimension;
  static constexpr int n_nodes = nodes, n_pressure_nodes = dim + 1,
                       most_points = dim == 2 ? 12 : 24;
  static constexpr bool is_tensor = false;
  using Gradients = PointGradients<T, dim>;

  explicit SimplexBasis(const KernelTables<T> &tables) : tables_(tables) {}
  int n_points() const { return tables_.n_points; }

  HWY_INLINE void values(const V *nodal, V *at_points) const {
    interpolate<n_nodes>(tables_.values.data(), nodal, at_points);
  }
  void gradients(const V *nodal, const V * /*at_points*/, Gradients &result) const {
    if constexpr (dim == 2) {
      triangle_derivative<0>(nodal, result[0]);
      triangle_derivative<1>(nodal, result[1]);
    } else
      for (int d = 0; d < dim; ++d)
        interpolate<n_nodes>(&tables_.gradients[d * n_points() * n_nodes], nodal, result[d]);
  }
  void integrate(const V *at_points, const Gradients &gradients, V *nodal, bool has_values) const {
    if constexpr (dim == 2) {
      test_triangle_derivatives(gradients, nodal);
    } else {
      test<n_nodes>(tables_.gradients.data(), gradients[0], nodal, false);
      for (int d = 1; d < dim; ++d)
        test<n_nodes>(&tables_.gradients[d * n_points() * n_nodes], gradients[d], nodal, true);
    }
    if (has_values)
      test<n_nodes>(tables_.values.data(), at_points, nodal, true);
  }
  void integrate_values(const V *at_points, V *nodal) const {
    test<n_nodes>(tables_.values.data(), at_points, nodal, false);
  }
  void pressure_values(const V *nodal, V *at_points) const {
    interpolate<n_pressure_nodes>(tables_.pressure_values.data(), nodal, at_points);
  }
  void integrate_pressure(const V *at_points, V *nodal) const {
    test<n_pressure_nodes>(tables_.pressure_values.data(), at_points, nodal, false);
  }

  /// The slopes of the linear functions that fit some fields at the points.
  HWY_INLINE void fit_slopes(const Gradients &fields, V (&slopes)[dim][dim]) const {
    for (auto &of_field : slopes)
      std::fill_n(of_field, dim, all_lanes(T(0)));
    for (int q = 0, end = n_points(); q < end; ++q)
      for (int k = 0; k < dim; ++k)
        for (int d = 0; d < dim; ++d)
          slopes[k][d] = hn::MulAdd(all_lanes(tables_.point_derivatives[d * end + q]), fields[k][q],
                                    slopes[k][d]);
  }

  static constexpr int n_curved_nodes = dim == 2 ? 6 : 10;
  /// They are linear, and so follow from their values at the vertices.
  void curved_gradients(const V *coordinate, Gradients &gradients) const {
    V at_vertices[dim * n_pressure_nodes];
    sweep<1, n_curved_nodes, dim * n_pressure_nodes, 1, false, false>(
        tables_.curved_gradients.data(), coordinate, at_vertices);
    for (int d = 0; d < dim; ++d)
      pressure_values(at_vertices + d * n_pressure_nodes, gradients[d]);
  }

private:
  /// Sums that run side by side: enough to hide the latency, and few enough for the registers.
  static constexpr int block = dim == 2 ? 4 : 8;

  /// It is linear, and so follows from its values at the vertices. Edge e runs from vertex e to the
  /// next, and has node 3 + e.
  template <int axis>
  HWY_INLINE void triangle_derivative(const V *u, V *at_points) const {
    constexpr int end = 1 + axis;
    constexpr int along = 3 + 2 * axis;
    const V two = all_lanes(T(2));
    const V chord = u[end] - u[0];
    const V bend = hn::NegMulAdd(two, u[along], u[0] + u[end]);
    V at_vertices[3];
    at_vertices[0] = hn::NegMulAdd(two, bend, chord);
    at_vertices[end] = hn::MulAdd(two, bend, chord);
    at_vertices[3 - end] = hn::MulSub(all_lanes(T(4)), u[4] - u[8 - along], chord);
    pressure_values(at_vertices, at_points);
  }

  /// The transpose of both derivatives.
  HWY_INLINE void test_triangle_derivatives(const Gradients &fluxes, V *HWY_RESTRICT u) const {
    V x[3];
    V y[3];
    integrate_pressure(fluxes[0], x);
    integrate_pressure(fluxes[1], y);
    const V two = all_lanes(T(2));
    const V four = all_lanes(T(4));
    const V x_chord = x[0] + x[1] - x[2];
    const V y_chord = y[0] + y[2] - y[1];
    const V x_bend = x[1] - x[0];
    const V y_bend = y[2] - y[0];
    u[0] = hn::MulSub(two, x_bend + y_bend, x_chord + y_chord);
    u[1] = hn::MulAdd(two, x_bend, x_chord);
    u[2] = hn::MulAdd(two, y_bend, y_chord);
    u[3] = hn::Neg(four) * (x_bend + y[1]);
    u[4] = four * (x[2] + y[1]);
    u[5] = hn::Neg(four) * (y_bend + x[2]);
  }

  template <int m>
  HWY_INLINE void interpolate(const T *HWY_RESTRICT matrix, const V *HWY_RESTRICT nodal,
                              V *HWY_RESTRICT at_points) const {
    const int end = n_points();
    if (dim == 2 && end == most_points)
      return sweep<1, m, most_points, 1, false, false>(matrix, nodal, at_points);
    int q = 0;
    for (; q + block <= end; q += block) {
      V totals[block];
      for (int r = 0; r < block; ++r)
        totals[r] = all_lanes(matrix[(q + r) * m]) * nodal[0];
#pragma GCC unroll 1
      for (int i = 1; i < m; ++i)
        for (int r = 0; r < block; ++r)
          totals[r] = hn::MulAdd(all_lanes(matrix[(q + r) * m + i]), nodal[i], totals[r]);
      for (int r = 0; r < block; ++r)
        at_points[q + r] = totals[r];
    }
    for (; q < end; ++q)
      sweep<1, m, 1, 1, false, false>(matrix + q * m, nodal, at_points + q);
  }

  template <int m, int first = 0>
  HWY_INLINE void test(const T *HWY_RESTRICT matrix, const V *HWY_RESTRICT at_points,
                       V *HWY_RESTRICT nodal, bool adding) const {
    constexpr int count = m - first > 12 ? 8 : m - first;
    V totals[count];
    for (int i = 0; i < count; ++i)
      totals[i] = adding ? nodal[first + i] : all_lanes(T(0));
    for (int q = 0, end = n_points(); q < end; ++q)
      for (int i = 0; i < count; ++i)
        totals[i] = hn::MulAdd(all_lanes(matrix[q * m + first + i]), at_points[q], totals[i]);
    for (int i = 0; i < count; ++i)
      nodal[first + i] = totals[i];
    if constexpr (first + count < m)
      test<m, first + count>(matrix, at_points, nodal, adding);
  }

  const KernelTables<T> &tables_;
};

} // namespace ethos::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
