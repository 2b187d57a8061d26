#pragma once

#include <ethos/flow/problem.h>

namespace ethos {

/// Where the data change too abruptly for a step to notice that passes over them. It looks at each
/// expression that uses the time, at some places, and at its parts that use the time alone.
class DataEvents {
public:
  /// Collective. There are none if the step is given.
  explicit DataEvents(const Problem &problem);

  /// The longest step from a time, up to the one that is `wanted`, that passes over none.
  double longest_step(double time, double wanted) const;
  /// The first of a table after a time; infinity if there is none.
  double next_kink(double time) const;

private:
  double interval_;
  Vector limits_; ///< of a step that touches each interval; empty without events
  Vector kinks_;
};

} // namespace ethos
