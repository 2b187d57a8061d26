#pragma once

#include <ethos/output/console.h>
#include <ethos/report/time_report.h>
#include <ethos/run/cycle.h>
#include <ethos/run/interrupt.h>
#include <ethos/run/time_files.h>

namespace ethos {

/// Steps one case from its start or its checkpoint to its end, and publishes its history, fields
/// and checkpoints on the way. Its functions are collective.
class TimeLoop : private Progress {
public:
  /// Without a `folder` it writes nothing. With one it starts the `watch`. `parameters` are as
  /// parameters.prm has them.
  TimeLoop(Cycle &cycle, OutputFolder *folder, std::optional<InterruptWatch> &watch,
           Console &console, std::string parameters);

  /// `guess` is the initial state, as the user sees it, unless the settings give one.
  void start(std::optional<Vector> guess);
  void resume();
  /// Returns the last state that is solved. An interrupt or bad data throws, once a checkpoint is
  /// saved.
  FlowSolution run();
  History &history() { return history_; }

  // After that:
  /// The summary's "time"; its statistics are on the root alone.
  Json summary(bool with_statistics = true) const;
  void add_averages(Surface &surface) const { walls_.complete(surface); }
  Timeline timeline() const { return {history_.columns(), snapshots_}; }

private:
  void note(const std::string &text) override { console_.note(text); }
  void linear_iteration(int iteration, double relative_residual) override;

  /// Returns why it could not, or nothing.
  std::string advance();
  bool is_finished(double time) const;
  void record_period();
  void record_step(double before);
  void record_doubts(const FlowSolution &solution, const Quantities &quantities);
  void write_initial_fields(const Attempt &first);
  void save_checkpoint();
  void check_changes(const std::string &stored, double time);
  bool averages_walls() const { return has_fields() || settings_.output.needs_mean_shear(); }
  bool has_fields() const { return files_ && files_->series; }

  Cycle &cycle_;
  Problem &problem_;
  const Settings &settings_;
  std::optional<InterruptWatch> &watch_;
  Console &console_;
  Stepper stepper_;
  StepControl control_;
  RunRecord record_;
  WallAverages walls_;
  std::optional<TimeLevel> period_start_;
  History history_;
  std::optional<TimeFiles> files_;
  std::vector<Snapshot> snapshots_;
  std::string failure_;
  double earlier_iterations_ = 0;
  Stopwatch since_checkpoint_, since_step_;
  double seconds_a_step_ = 0; ///< a running mean
  int steps_timed_ = 0;
};

} // namespace ethos
