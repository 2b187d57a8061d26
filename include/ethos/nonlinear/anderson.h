#pragma once

#include <ethos/base/vector.h>

#include <deque>

namespace ethos {

/// Anderson's acceleration of a fixed-point iteration: the next step is the combination of the last
/// few whose update is least. Collective.
class Anderson {
public:
  /// Only the first `measured` entries of a vector count in norms.
  explicit Anderson(std::size_t measured) : measured_(measured) {}

  /// Turns the plain update at x into the accelerated one.
  void accelerate(const Vector &x, Vector &update);

private:
  struct Pair {
    Vector image, update; ///< x + update, and the measured part of the update
  };
  std::size_t measured_;
  std::deque<Pair> earlier_;
};

} // namespace ethos
