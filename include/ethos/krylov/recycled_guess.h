#pragma once

#include <ethos/base/floats.h>
#include <ethos/base/vector.h>

#include <deque>

namespace ethos {

/// For a sequence of systems whose matrices differ little: guesses the combination of the last
/// solutions whose right-hand sides come closest to the new one (Fischer). Collective.
class RecycledGuess {
public:
  bool is_empty() const { return pairs_.empty(); }
  void add_guess(ConstValues right_hand_side, Values x) const;
  /// The solution has these values from its entry `first` on, and is zero elsewhere.
  void remember(ConstValues right_hand_side, ConstValues solution, std::size_t first);

private:
  struct Pair {
    Vector sketch;   ///< of the right-hand side, with the length 1
    Vector products; ///< of the sketch with itself, and with each older one
    /// The solution is `unit` times this. Single precision serves a guess.
    Floats direction;
    double unit;
    std::size_t first;
  };

  Vector products_with(ConstValues sketch) const;

  std::deque<Pair> pairs_; ///< the newest first
};

} // namespace ethos
