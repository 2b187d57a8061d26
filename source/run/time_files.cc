#include <ethos/base/mpi.h>
#include <ethos/run/time_files.h>

namespace ethos {

TimeFiles::TimeFiles(OutputFolder &folder, History &history, RunRecord &record, bool with_fields,
                     Progress &progress)
    : folder_(folder), history_(history), record_(record), progress_(progress) {
  if (!with_fields)
    return;
  folder.claim(FieldSeries::names_in(folder.path()));
  series.emplace(folder, record.output_times);
}

void TimeFiles::start() {
  folder_.claim({history_name, checkpoint_name, earlier_checkpoint_name});
  if (!folder_.holds_a_run())
    take_over();
}

Checkpoint TimeFiles::load(const std::string &name, Transport &transport) {
  Checkpoint checkpoint = Checkpoint::load(folder_.path() / name, transport);
  mpi::on_root([&] {
    history_bytes_ = history_.replay(folder_.path() / history_name, checkpoint.control.steps,
                                     checkpoint.levels[0].time);
  });
  loaded_ = name;
  saved_steps_ = checkpoint.control.steps;
  return checkpoint;
}

Checkpoint TimeFiles::resume(Transport &transport) {
  try {
    return load(checkpoint_name, transport);
  } catch (const LaterFormat &) {
    throw;
  } catch (const InputError &first) {
    try {
      Checkpoint checkpoint = load(earlier_checkpoint_name, transport);
      progress_.note("Falling back on the checkpoint before the last, because of " +
                     std::string(first.what()));
      return checkpoint;
    } catch (const InputError &) {
      throw first;
    }
  }
}

void TimeFiles::set_aside() {
  if (const std::string note = folder_.set_run_aside(); !note.empty())
    progress_.note(note);
}

void TimeFiles::cut_back() {
  // A checkpoint and a history that were brought here belong to none of the other files.
  if (!folder_.owns(loaded_) && !folder_.owns(history_name))
    set_aside();
  folder_.adopt({history_name, checkpoint_name, earlier_checkpoint_name});
  if (loaded_ != checkpoint_name)
    folder_.rename(loaded_, checkpoint_name);
  folder_.keep_only([&](const std::string &name) {
    const int number = FieldSeries::number_of(name);
    return number >= 0 && number < count_of(record_.output_times);
  });
  FieldSeries(folder_, record_.output_times).write_indices();
}

void TimeFiles::take_over() {
  if (std::exchange(has_taken_over_, true))
    return;
  if (loaded_.empty()) {
    set_aside();
    mpi::on_root([&] { write_file(folder_.staging() / history_name, history_.header()); });
    folder_.publish({history_name}, true);
    history_bytes_ = history_.header().size();
  } else
    cut_back();
  mpi::on_root([&] { history_.append_to(folder_.path() / history_name, history_bytes_); });
}

void TimeFiles::save(Checkpoint checkpoint, const Transport &transport) {
  if (!has_taken_over_ || checkpoint.control.steps == saved_steps_)
    return;
  checkpoint.save(folder_.staging() / checkpoint_name, transport);
  // Both must be on the disk before the last checkpoint gives way.
  mpi::on_root([&] {
    flush_to_disk(folder_.path() / history_name);
    flush_to_disk(folder_.staging() / checkpoint_name);
  });
  if (has_checkpoint())
    folder_.rename(checkpoint_name, earlier_checkpoint_name);
  folder_.publish({checkpoint_name}, true);
  saved_steps_ = checkpoint.control.steps;
}

} // namespace ethos
