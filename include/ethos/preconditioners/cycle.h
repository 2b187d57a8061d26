#pragma once

#include <ethos/preconditioners/hierarchy.h>
#include <ethos/preconditioners/level.h>

namespace ethos {

/// Solves the coarsest level's system, for its `size` owned values.
struct Bottom {
  std::size_t size = 0;
  std::function<void(const FloatVector &b, FloatVector &x)> solve;
};

/// The inverse of `factor` times the matrix. A singular matrix has one unknown pinned.
Bottom exact_bottom(const SparseMatrix &matrix, int components, double factor, bool singular);

/// One multigrid cycle in single precision, for `unit` times the finest level's matrix. Without
/// a bottom, the last level is only smoothed.
Operator multigrid_cycle(std::vector<Level> levels, Bottom bottom, double unit);

/// Chebyshev degrees, for the levels above a given prolongation and for those above aggregates.
struct SmootherDegrees {
  int given, aggregated = 3;
};

/// The levels of a symmetric hierarchy above its bottom, with Chebyshev smoothers.
std::vector<Level> symmetric_levels(const Hierarchy &hierarchy, int components, double factor,
                                    SmootherDegrees degrees, Smoother smoother = Smoother::jacobi);

} // namespace ethos
