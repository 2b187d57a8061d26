#pragma once

#include <ethos/base/geometry.h>

#include <functional>
#include <limits>
#include <string>
#include <vector>

namespace ethos {

/// Of a residual's entry, relative to the terms that it sums.
constexpr double rounding = 4 * std::numeric_limits<double>::epsilon();
/// What a residual may keep of its estimated round-off, once nothing more is gained.
constexpr double wide_margin = 1000;
/// Round-off of more than this share of a result is worth a warning.
constexpr double doubtful_above = 1e-5;
/// One pass may not gain more digits than a cycle in single precision leaves it.
constexpr double deepest_pass = 1e-9;

/// In tolerances, what a residual may be of the flow's own energy norm, or in a time step of what
/// changes the state. A very short step must still tell the rate of change.
constexpr double change_bound = 100;

/// A size over its bound; infinite where either is not a number.
inline double ratio(double size, double bound) {
  if (size == 0)
    return 0;
  return size / bound >= 0 ? size / bound : infinity;
}

/// How far a state is from being a solution.
struct Verdict {
  /// The factor by which the residual must still fall; the state passes at 1 or less.
  double excess = 0;
  /// The same with a wide margin for round-off.
  double lenient_excess = 0;
  /// The last step towards it has gained too little.
  bool has_stalled = false;
  /// The test that is furthest from passing, with its figures, as a clause.
  std::string shortfall;
  /// The norm of the residual that the solver lowers, and what round-off leaves of it.
  double size = 0, round_off = 0;
  /// What round-off makes doubtful about a state that passes.
  std::vector<std::string> warnings;

  /// Adds the test that a `value` is within what is `allowed` and its `noise`.
  void require(double value, double allowed, double noise, const std::string &otherwise);
  /// Notes whether it has stalled. The other tests may lag behind the norm for a step.
  void compare(const Verdict &earlier) {
    has_stalled = !(excess < 0.7 * earlier.excess || size < 0.7 * earlier.size);
  }
  /// A result at round-off is converged.
  bool passes() const { return (has_stalled ? lenient_excess : excess) <= 1; }
};

/// Tests, and corrects from the true residual for as long as the test asks for it and it helps.
/// `correct` is told the excess, and returns false if it may do no more. Returns the last verdict.
Verdict solve_until_passed(const std::function<Verdict()> &test,
                           const std::function<bool(double excess)> &correct);

} // namespace ethos
