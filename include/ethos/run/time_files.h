#pragma once

#include <ethos/base/progress.h>
#include <ethos/output/checkpoint.h>
#include <ethos/output/field_series.h>
#include <ethos/output/history.h>

namespace ethos {

/// The history, fields and checkpoints of a run in time. What the folder holds stays as it is until
/// the run takes it over. Its functions are collective.
class TimeFiles {
public:
  TimeFiles(OutputFolder &folder, History &history, RunRecord &record, bool with_fields,
            Progress &progress);

  /// Takes over at once if there is nothing to lose.
  void start();
  /// Loads the newest checkpoint that is whole, and the history until there.
  Checkpoint resume(Transport &transport);
  /// Sets an earlier run aside, or drops what follows the checkpoint. Only the first call counts.
  void take_over();

  bool has_checkpoint() const { return saved_steps_ >= 0; }
  /// Does nothing before the folder is taken over, or if there has been no step since the last.
  void save(Checkpoint checkpoint, const Transport &transport);

  std::optional<FieldSeries> series;

private:
  Checkpoint load(const std::string &name, Transport &transport);
  void set_aside();
  void cut_back();

  OutputFolder &folder_;
  History &history_;
  RunRecord &record_;
  Progress &progress_;
  std::string loaded_; ///< the checkpoint's name
  std::size_t history_bytes_ = 0;
  int saved_steps_ = -1;
  bool has_taken_over_ = false;
};

} // namespace ethos
