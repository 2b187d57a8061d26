// From the nodes of a tetrahedron with bubbles to its points and back. Highway includes it once for
// each target.
#if defined(ETHOS_KERNEL_BUBBLES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef ETHOS_KERNEL_BUBBLES_INL_H
#undef ETHOS_KERNEL_BUBBLES_INL_H
#else
#define ETHOS_KERNEL_BUBBLES_INL_H
#endif

#include "matrix_free/kernel_bases-inl.h"

HWY_BEFORE_NAMESPACE();
namespace ethos::HWY_NAMESPACE {

/// Uses the half turns of HalfTurnTables, and so a quarter of the products of dense tables.
template <class T>
class BubbleBasis : public SimplexBasis<T, 3, half_turns::n_modes> {
  using Dense = SimplexBasis<T, 3, half_turns::n_modes>;
  using V = Lanes<T>;
  static constexpr int n_modes = half_turns::n_modes;

public:
  using typename Dense::Gradients;

  explicit BubbleBasis(const KernelTables<T> &tables) : Dense(tables), tables_(tables.half_turns) {}
  static constexpr int n_points() { return Dense::most_points; }

  HWY_NOINLINE void values(const V *nodal, V *HWY_RESTRICT at_points) const {
    V modes[n_modes];
    to_modes(nodal, modes);
    for (int orbit = 0; orbit < half_turns::n_orbits; ++orbit) {
      V found[4];
      evaluate<0>(orbit, modes, found);
      for (int turn = 0; turn < 4; ++turn)
        at_points[tables_.points[orbit][turn]] = found[turn];
    }
  }

  HWY_NOINLINE void gradients(const V *nodal, const V * /*at_points*/, Gradients &result) const {
    V modes[n_modes];
    to_modes(nodal, modes);
    for (int orbit = 0; orbit < half_turns::n_orbits; ++orbit) {
      V along[3][4];
      evaluate<1>(orbit, modes, along[0]);
      evaluate<2>(orbit, modes, along[1]);
      evaluate<3>(orbit, modes, along[2]);
      for (int turn = 0; turn < 4; ++turn) {
        const int q = tables_.points[orbit][turn];
        result[0][q] = along[0][turn] + along[2][turn];
        result[1][q] = along[1][turn] + along[2][turn];
        result[2][q] = along[0][turn] + along[1][turn];
      }
    }
  }

  /// On affine cells. It takes three derivatives, where the gradients take nine.
  HWY_NOINLINE void divergence(const V (*nodal)[n_modes], const Mat<Pack<T>, 3> &inverse,
                               V *HWY_RESTRICT at_points) const {
    V modes[3][n_modes];
    for (int axis = 0; axis < 3; ++axis) {
      // The two reference derivatives that the one along this axis is a part of.
      const Vec<Pack<T>, 3> row = inverse[axis % 2] + inverse[axis == 2 ? 1 : 2];
      for (int m = 0; m < n_modes; ++m) {
        const int node = tables_.nodes[m];
        modes[axis][m] = to_lanes<T>(row[0]) * nodal[0][node] +
                         to_lanes<T>(row[1]) * nodal[1][node] +
                         to_lanes<T>(row[2]) * nodal[2][node];
      }
      mix_nodes(modes[axis]);
    }
    for (int orbit = 0; orbit < half_turns::n_orbits; ++orbit) {
      V along[3][4];
      evaluate<1>(orbit, modes[0], along[0]);
      evaluate<2>(orbit, modes[1], along[1]);
      evaluate<3>(orbit, modes[2], along[2]);
      for (int turn = 0; turn < 4; ++turn)
        at_points[tables_.points[orbit][turn]] = along[0][turn] + along[1][turn] + along[2][turn];
    }
  }

  HWY_NOINLINE void integrate(const V *at_points, const Gradients &fluxes, V *nodal,
                              bool has_values) const {
    V modes[n_modes];
    for (V &mode : modes)
      mode = all_lanes(T(0));
    for (int orbit = 0; orbit < half_turns::n_orbits; ++orbit) {
      V along[3][4];
      for (int turn = 0; turn < 4; ++turn) {
        const int q = tables_.points[orbit][turn];
        along[0][turn] = fluxes[0][q] + fluxes[2][q];
        along[1][turn] = fluxes[1][q] + fluxes[2][q];
        along[2][turn] = fluxes[0][q] + fluxes[1][q];
      }
      test<1>(orbit, along[0], modes);
      test<2>(orbit, along[1], modes);
      test<3>(orbit, along[2], modes);
      if (!has_values)
        continue;
      for (int turn = 0; turn < 4; ++turn)
        along[0][turn] = at_points[tables_.points[orbit][turn]];
      test<0>(orbit, along[0], modes);
    }
    to_nodes(modes, nodal);
  }

private:
  /// Hadamard's matrix leads from the four turns to the four parities, and back.
  static HWY_INLINE void mix(V *x) {
    const V sums[2] = {x[0] + x[1], x[2] + x[3]};
    const V differences[2] = {x[0] - x[1], x[2] - x[3]};
    x[0] = sums[0] + sums[1];
    x[1] = differences[0] + differences[1];
    x[2] = sums[0] - sums[1];
    x[3] = differences[0] - differences[1];
  }

  /// It is its own transpose.
  static HWY_INLINE void mix_nodes(V *x) {
    mix(x);
    mix(x + 4);
    for (int edge = 8; edge < 14; edge += 2) {
      const V sum = x[edge] + x[edge + 1];
      x[edge + 1] = x[edge] - x[edge + 1];
      x[edge] = sum;
    }
  }

  HWY_INLINE void to_modes(const V *nodal, V *modes) const {
#pragma GCC unroll 15
    for (int m = 0; m < n_modes; ++m)
      modes[m] = nodal[tables_.nodes[m]];
    mix_nodes(modes);
  }

  HWY_INLINE void to_nodes(V *modes, V *nodal) const {
    mix_nodes(modes);
#pragma GCC unroll 15
    for (int m = 0; m < n_modes; ++m)
      nodal[tables_.nodes[m]] = modes[m];
  }

  /// The value for axis 0, and else the derivative along the axis.
  template <int axis>
  HWY_INLINE void evaluate(int orbit, const V *modes, V *found) const {
    const T *shapes = tables_.shapes[orbit][axis].data();
    for (int m = 0; m < 4; ++m)
      found[m ^ axis] = all_lanes(shapes[m]) * modes[m];
#pragma GCC unroll 11
    for (int m = 4; m < n_modes; ++m) {
      V &total = found[half_turns::parities[m] ^ axis];
      total = hn::MulAdd(all_lanes(shapes[m]), modes[m], total);
    }
    mix(found);
  }

  template <int axis>
  HWY_INLINE void test(int orbit, V *given, V *modes) const {
    const T *shapes = tables_.shapes[orbit][axis].data();
    mix(given);
#pragma GCC unroll 15
    for (int m = 0; m < n_modes; ++m)
      modes[m] = hn::MulAdd(all_lanes(shapes[m]), given[half_turns::parities[m] ^ axis], modes[m]);
  }

  const HalfTurnTables<T> &tables_;
};

} // namespace ethos::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
