#pragma once

#include <algorithm>

namespace ethos {

/// No linear solve needs to be more accurate than the step that it serves (Eisenstat and Walker).
struct Forcing {
  double contraction = 1;  ///< of the residual, by the last step
  double nonlinearity = 1; ///< as in SearchedStep

  /// What the next step can make use of.
  double useful(bool newton) const {
    constexpr double roughest_newton = 0.02;
    constexpr double roughest_picard = 0.05;
    return std::min(nonlinearity, newton ? std::min(roughest_newton, contraction * contraction / 2)
                                         : roughest_picard);
  }

  /// What ends the iteration, if its residual must still fall by `excess`. A named method leaves a
  /// wide margin, so that its last step shows its order.
  static double sufficient(double excess, bool is_automatic) {
    return std::min(0.5, (is_automatic ? 0.3 : 0.01) / excess);
  }
};

} // namespace ethos
