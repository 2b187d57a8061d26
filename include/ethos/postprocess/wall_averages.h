#pragma once

#include <ethos/postprocess/surface.h>

namespace ethos {

/// Integrates the wall shear over time, at the points of a Surface.
class WallAverages {
public:
  static constexpr int width =
      7; ///< the integrals of the shear and of its magnitude, and the last shear

  /// Takes the step from `before` to `time`, as far as it lies after `from`.
  void add(const Surface &surface, double before, double time, double from);
  /// Forgets all but the last shear.
  void restart();
  /// Gives the surface its mean shear and its oscillatory shear index.
  void complete(Surface &surface) const;

  double duration = 0;
  Vector sums;
};

} // namespace ethos
