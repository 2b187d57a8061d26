#pragma once

#include <ethos/krylov/iteration.h>

namespace ethos {

/// A matrix and its preconditioner in single precision.
struct SingleSystem {
  /// Sets the direction to the preconditioned `factor` r, and the image to the matrix times that.
  /// It may read up to `padding` values past their ends.
  std::function<void(const float *r, double factor, float *direction, float *image)> apply;
  static constexpr std::size_t padding = 3;

  /// Consecutive entries of a direction, and the unit that it has them in.
  struct Part {
    std::size_t size;
    double unit;
  };
  std::vector<Part> parts;
};

struct SingleResult : IterationResult {
  bool is_too_rough = false; ///< it stopped because single precision had lost its way
  double reach = 0;          ///< how far a pass has got, if it drifted from the true residual
};

/// Flexible GMRES in single precision, for A x = right from x = 0. It restarts from the residual of
/// `matrix` after so many iterations, and before that residual has fallen by more than `reach`.
SingleResult single_gmres(const Operator &matrix, const SingleSystem &system, ConstValues right,
                          Values x, const StoppingRule &rule, int restart, double reach);

} // namespace ethos
