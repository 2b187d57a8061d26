#pragma once

#include <ethos/multigrid/hierarchy.h>
#include <ethos/multigrid/level.h>

namespace ethos {

/// Solves the coarsest level's system, for its `size` owned values.
template <class T>
struct Bottom {
  std::size_t size = 0;
  std::function<void(const std::vector<T> &b, std::vector<T> &x)> solve;
};

/// The inverse of `factor` times the matrix. A singular matrix has one unknown pinned.
template <class T>
Bottom<T> exact_bottom(const SparseMatrix &matrix, int components, double factor, bool singular);

/// A cycle in single precision, on the finest level's own matrix. It calls `fill` for the
/// right-hand side, and returns where the solution lies.
using SingleCycle = std::function<const float *(const std::function<void(float *b)> &fill)>;

struct CycleOperator : Operator {
  SingleCycle single; ///< empty if the cycle is in double precision
  double unit = 1;    ///< the operator inverts this multiple of the finest level's matrix
};

/// One multigrid cycle for `unit` times the finest level's matrix. Without a bottom, the last level
/// is only smoothed.
template <class T>
CycleOperator multigrid_cycle(std::vector<Level<T>> levels, Bottom<T> bottom, double unit);

struct CycleShape {
  /// Chebyshev degrees, for the levels above a given prolongation and for those above aggregates.
  int given, aggregated = 3;
  bool is_rough = false; ///< the finest level visits its aggregates only once
};

/// Gives the level of a hierarchy that has this number another smoother than Jacobi's, or none.
template <class T>
using SmootherChoice = std::function<SharedSmoother<T>(int number, const Level<T> &level)>;

/// The levels of a symmetric hierarchy above its bottom, with Chebyshev smoothers.
template <class T>
std::vector<Level<T>> symmetric_levels(const Hierarchy &hierarchy, int components, double factor,
                                       CycleShape shape, const SmootherChoice<T> &choose = {});

} // namespace ethos
