#pragma once

#include <ethos/stepping/capacitors.h>
#include <ethos/stepping/flow_step.h>
#include <ethos/stepping/invariants.h>
#include <ethos/stepping/levels.h>
#include <ethos/transport/transport.h>

namespace ethos {

/// A step that has been taken, but not yet accepted.
struct Attempt {
  TimeLevels levels;    ///< the new one; and the older ones, if they are not the stepper's
  std::string failure;  ///< a clause; empty if it is solved
  int order = 1;        ///< of the estimate
  Vector sizes, errors; ///< L2 norms of each part, and of its estimated local error
  /// No disturbance of the flow is faster; 0 if none can grow.
  double fastest_rate = 0;
  /// The step times the frequency of what changes most abruptly in the velocity; 0 if that is
  /// noise.
  double turn = 0;
};

/// Backward differences with variable steps. Its functions are collective.
class Stepper {
public:
  Stepper(Transport &transport, Progress &progress);

  struct Start {
    std::string failure;
    double projection = 0; ///< what it changed of the velocity, relative to that
  };
  /// At time 0, from a state as the user sees it, and the scalars' own.
  Start start(Vector x);
  void resume(TimeLevels levels) { levels_ = std::move(levels); }
  LinearSolver &solver() { return flow_.solver(); }

  double time() const { return levels_[0].time; }
  const TimeLevels &levels() const { return levels_; }

  /// Of each part of the newest level from another's, in the norms of an Attempt.
  Vector distances_from(const TimeLevel &other) const;

  /// With `afresh` it uses the newest level alone, as after a jump in the data. The solver's error
  /// stays well below the last step's relative one.
  Attempt attempt(double time, bool afresh, double last_error);
  void accept(Attempt attempt);

  /// The newest level, with the problem set up for the step that led to it, and the transport with
  /// its scalars. Its pressure is not normalised.
  FlowSolution solution();

private:
  /// `base` is the newest level that keeps the scalars' bounds.
  void prepare(const TimeLevels &levels, const TimeLevel &base, double time, int order);
  std::string start_scalar(int k);
  double fastest_rate(ConstValues x) const;
  Attempt step(const TimeLevels &levels, const TimeLevel &base, double time);
  Attempt step_from_own(TimeLevels levels, const TimeLevel &base, double time);
  void step_scalars(const TimeLevel &base, TimeLevel &next, Attempt &result);
  void step_capacitors(TimeLevel &next, Attempt &result) const;
  double scalar_norm(int k, Vector state) const;
  /// Gives the transport the scalars of a level.
  void show_scalars(const TimeLevel &level);
  void return_to_start();
  Attempt first_step(const TimeLevel &start, double time);

  Transport &transport_;
  Problem &problem_;
  int order_;
  int prepared_order_ = 0;  ///< the highest that the prepared step may have
  bool is_coupled_ = false; ///< the prepared step solves its scalars with the flow
  FlowStep flow_;
  Invariants invariants_;
  Capacitors capacitors_;
  std::vector<Vector> scalar_volumes_;
  TimeLevels levels_;
  double start_time_ = 0, first_step_ = 0; ///< of the last start from one level alone
  double prepared_time_ = NAN;             ///< the end of the step that the problem is set up for
};

} // namespace ethos
