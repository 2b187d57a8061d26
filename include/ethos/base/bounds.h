#pragma once

#include <ethos/base/geometry.h>
#include <ethos/base/mpi.h>

#include <algorithm>

namespace ethos {

struct Bounds {
  double lower = infinity, upper = -infinity;

  void include(double value) {
    lower = std::min(lower, value);
    upper = std::max(upper, value);
  }
  void include(const Bounds &other) {
    lower = std::min(lower, other.lower);
    upper = std::max(upper, other.upper);
  }
  bool is_empty() const { return lower > upper; }
  double middle() const { return (lower + upper) / 2; }
  double width() const { return is_empty() ? 0 : upper - lower; }
  /// Collective.
  Bounds over_all_ranks() const { return {mpi::min(lower), mpi::max(upper)}; }
};

/// Collective.
inline Bounds range_of(ConstValues values) {
  Bounds range;
  for (const double value : values)
    range.include(value);
  return range.over_all_ranks();
}

/// Going on `from` a value at which a test fails, by steps that double: where it first holds, or
/// infinity of the step's sign.
template <class Test>
double first_value_where(const Test &holds, double from, double step) {
  constexpr int most_doublings = 60;
  for (int doublings = 0; !holds(from + step); ++doublings, from += step, step *= 2)
    if (doublings == most_doublings)
      return step * infinity;
  double found = from + step;
  for (int halvings = 0; halvings < most_doublings; ++halvings) {
    const double middle = (from + found) / 2;
    (holds(middle) ? found : from) = middle;
  }
  return found;
}

} // namespace ethos
