#pragma once

#include <ethos/base/vector.h>

#include <deque>

namespace ethos {

/// Guesses the solution of the next in a sequence of like systems: the combination of the last few
/// solutions whose right-hand sides come closest to the new one (Fischer). Collective.
class RecycledGuess {
public:
  /// Empty if nothing is remembered.
  Vector guess(ConstValues right_hand_side) const;
  void remember(Vector right_hand_side, Vector solution);

private:
  struct Pair {
    Vector right_hand_side, solution;
    Vector products; ///< of the right-hand side with itself, and with each older one
  };

  Vector products_with(ConstValues right_hand_side) const;

  std::deque<Pair> pairs_; ///< the newest first
};

} // namespace ethos
