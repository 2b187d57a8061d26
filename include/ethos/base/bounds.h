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

} // namespace ethos
