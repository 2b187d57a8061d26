#pragma once

#include <ethos/stepping/data_events.h>
#include <ethos/stepping/stepper.h>

namespace ethos {

/// Chooses the steps, and judges them.
class StepControl {
public:
  /// What a checkpoint keeps.
  struct State {
    double step = 0; ///< the next one, before it is fitted to a stop
    int steps = 0, rejected = 0;
    int shortest_in_a_row = 0; ///< steps that were accepted only because none may be shorter
    double first_jump = -1;    ///< the time of the first of those
    Vector largest_sizes, largest_errors; ///< of each part
    double last_error = 1;                ///< of the velocity in an automatic step, relative to it
  };

  /// Collective.
  explicit StepControl(const Problem &problem)
      : settings_(problem.settings.time), events_(problem) {}

  /// The end of the step from a time. An automatic one lands on the output times, the ends of
  /// the periods and the kinks of tables.
  double next_time(double time) const;
  /// The first multiple of the output interval after a time, or else the end.
  double next_output(double time) const;
  bool ends_a_period(double time) const;
  /// The largest of a norm of each part, over the largest size that it has had.
  double relative_size(const Vector &norms) const;
  /// The last step crossed a jump in the data, and the levels before it are of no use.
  bool needs_fresh_start() const { return state.shortest_in_a_row > 0; }

  enum class Decision { accept, retry, give_up };
  /// Adds the cause to an attempt that it gives up.
  Decision judge(Attempt &attempt, double step);
  std::vector<std::string> warnings() const;

  State state;

private:
  double relative_error(const Attempt &attempt) const;
  double growth_for_disturbances(const Attempt &attempt, double step, double excess) const;
  Decision accept(const Attempt &attempt);

  const TimeSettings &settings_;
  DataEvents events_;
};

} // namespace ethos
