#pragma once

#include <ethos/base/vector.h>

#include <deque>

namespace ethos {

/// The unknowns at one time.
struct TimeLevel {
  double time = 0;
  std::vector<Vector> parts; ///< the flow's state, each scalar's, and any capacitors'
};

/// The newest first.
using TimeLevels = std::deque<TimeLevel>;

/// The polynomial of a degree through the newest levels, at a time.
TimeLevel extrapolate(const TimeLevels &levels, int degree, double time);

/// One of order 2, from three levels. With it as their force, backward differences of that order
/// neither feed nor damp the waves of buoyancy.
TimeLevel neutral_extrapolation(const TimeLevels &levels, double time);

/// The backward difference at a new time is inertia (x - past).
struct BackwardDifference {
  BackwardDifference(const TimeLevels &levels, int order, double time);

  double inertia = 0;
  TimeLevel past;
};

/// How many levels lie so close behind the newest that a step this long would magnify their errors.
int crowded_levels(const TimeLevels &levels, double step);

} // namespace ethos
