#pragma once

#include <ethos/base/vector.h>

#include <deque>

namespace ethos {

/// Guesses the solution of the next in a sequence of like systems: the combination of the last few
/// solutions whose right-hand sides come closest to the new one (Fischer). Collective.
class RecycledGuess {
public:
  bool is_empty() const { return pairs_.empty(); }
  void add_guess(ConstValues right_hand_side, Values x);
  /// The solution has these values from its entry `first` on, and is zero elsewhere.
  void remember(ConstValues right_hand_side, ConstValues solution, std::size_t first);

private:
  /// Single precision serves a guess, and halves the memory that each one reads.
  struct Rounded {
    explicit Rounded(ConstValues exact);
    double length;
    std::vector<float> direction;
  };
  struct Pair {
    Rounded right_hand_side, solution;
    std::size_t first;
    Vector products; ///< of the right-hand side with itself, and with each older one
  };

  /// Finds the products that the newest pairs lack in the same pass.
  Vector products_with(const Rounded &right_hand_side);

  std::deque<Pair> pairs_; ///< the newest first
};

} // namespace ethos
