#pragma once

#include <ethos/stepping/flow_step.h>
#include <ethos/stepping/levels.h>

namespace ethos {

/// A step that has been taken, but not yet accepted.
struct Attempt {
  TimeLevels levels;    ///< with the new one first
  std::string failure;  ///< a clause; empty if it is solved
  int order = 1;        ///< of the estimate
  Vector sizes, errors; ///< L2 norms of each part, and of its estimated local error
};

/// Backward differences with variable steps. Its functions are collective.
class Stepper {
public:
  Stepper(Problem &problem, Progress &progress);

  struct Start {
    std::string failure;
    double projection = 0; ///< what it changed of the velocity, relative to that
  };
  /// At time 0, from a state as the user sees it.
  Start start(Vector x);
  void resume(TimeLevels levels) { levels_ = std::move(levels); }

  double time() const { return levels_[0].time; }
  const TimeLevels &levels() const { return levels_; }

  /// With `afresh` it uses the newest level alone, as after a jump in the data.
  Attempt attempt(double time, bool afresh);
  void accept(Attempt attempt);

  /// The newest level, with the problem set up for the step that led to it. Its pressure is not
  /// normalised.
  FlowSolution solution();

private:
  /// Returns the extrapolated state.
  TimeLevel prepare(const TimeLevels &levels, double time);
  Attempt step(TimeLevels levels, double time);
  Attempt first_step(const TimeLevel &start, double time);

  Problem &problem_;
  int order_;
  FlowStep flow_;
  TimeLevels levels_;
  double prepared_time_ = NAN; ///< the end of the step that the problem is set up for
};

} // namespace ethos
