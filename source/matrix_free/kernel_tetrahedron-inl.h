// The Stokes terms on straight tetrahedra. Highway includes it once for each target.
#if defined(ETHOS_KERNEL_TETRAHEDRON_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef ETHOS_KERNEL_TETRAHEDRON_INL_H
#undef ETHOS_KERNEL_TETRAHEDRON_INL_H
#else
#define ETHOS_KERNEL_TETRAHEDRON_INL_H
#endif

#include "matrix_free/kernel_geometry-inl.h"

HWY_BEFORE_NAMESPACE();
namespace ethos::HWY_NAMESPACE {

/// The cell matrix is a sum of six reference matrices. With bubbles, forming each entry as it is
/// needed takes a third of the operations of the quadrature.
template <class T, int n_nodes>
class TetrahedronStokes {
  using V = Lanes<T>;

public:
  /// Replaces the velocity by its result. Unless it `is_full`, there is no pressure and no
  /// divergence.
  static HWY_INLINE void apply(const KernelTables<T> &tables, const Metric<T, 3> &metric,
                               bool has_velocity, bool is_full, V (*velocity)[n_nodes],
                               const V *pressure, V *divergence) {
    if (is_full && has_velocity)
      find_divergence(tables.mixed_slopes.data(), metric, velocity, divergence);
    if (has_velocity)
      apply_laplacian(tables.stiffness.data(), metric, velocity);
    if (is_full)
      add_gradient(tables.mixed_slopes.data(), metric, pressure, velocity);
  }

  static HWY_INLINE void find_divergence(const T *HWY_RESTRICT table, const Metric<T, 3> &metric,
                                         const V (*velocity)[n_nodes], V *divergence) {
    V sums[4];
    std::fill_n(sums, 4, all_lanes(T(0)));
    for (int j = 0; j < n_nodes; ++j) {
      const V u[3] = {velocity[0][j], velocity[1][j], velocity[2][j]};
      for (int k = 0; k < 3; ++k, table += 4) {
        const V flux = inner<3>(metric.normals[k], u);
        for (int a = 0; a < 4; ++a)
          sums[a] = hn::NegMulAdd(all_lanes(table[a]), flux, sums[a]);
      }
    }
    std::copy_n(sums, 4, divergence);
  }

private:
  static HWY_INLINE void apply_laplacian(const T *HWY_RESTRICT table, const Metric<T, 3> &metric,
                                         V (*velocity)[n_nodes]) {
    const auto &d = metric.diffusion;
    const V factors[6] = {d[0][0], d[0][1], d[0][2], d[1][1], d[1][2], d[2][2]};
    V entries[n_nodes][n_nodes];
    for (int i = 0; i < n_nodes; ++i)
      for (int j = i; j < n_nodes; ++j, table += 6) {
        V entry = factors[0] * all_lanes(table[0]);
        for (int k = 1; k < 6; ++k)
          entry = hn::MulAdd(factors[k], all_lanes(table[k]), entry);
        entries[i][j] = entries[j][i] = entry;
      }
    constexpr int rows = n_nodes % 3 == 0 ? 3 : 2; // as many as the registers hold
    V result[3][n_nodes];
    for (int i = 0; i < n_nodes; i += rows) {
      V sums[rows][3];
      for (auto &row : sums)
        std::fill_n(row, 3, all_lanes(T(0)));
      for (int j = 0; j < n_nodes; ++j)
        for (int r = 0; r < rows; ++r)
          for (int c = 0; c < 3; ++c)
            sums[r][c] = hn::MulAdd(entries[i + r][j], velocity[c][j], sums[r][c]);
      for (int r = 0; r < rows; ++r)
        for (int c = 0; c < 3; ++c)
          result[c][i + r] = sums[r][c];
    }
    std::memcpy(static_cast<void *>(velocity), result, sizeof result);
  }

  static HWY_INLINE void add_gradient(const T *HWY_RESTRICT table, const Metric<T, 3> &metric,
                                      const V *pressure, V (*velocity)[n_nodes]) {
    for (int j = 0; j < n_nodes; ++j)
      for (int k = 0; k < 3; ++k, table += 4) {
        V force = all_lanes(table[0]) * pressure[0];
        for (int a = 1; a < 4; ++a)
          force = hn::MulAdd(all_lanes(table[a]), pressure[a], force);
        for (int c = 0; c < 3; ++c)
          velocity[c][j] = hn::NegMulAdd(metric.normals[k][c], force, velocity[c][j]);
      }
  }
};

} // namespace ethos::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
