#pragma once

#include <ethos/output/files.h>
#include <ethos/output/folder_lock.h>
#include <ethos/output/names.h>
#include <ethos/output/placed_values.h>
#include <ethos/space/space.h>

#include <optional>

namespace ethos {

/// Collects a run's files out of sight, and puts them in place once all are whole. Until then an
/// earlier run's results stay as they are. It never replaces or removes an input, or a file that
/// Ethos did not write. Its functions are collective.
class OutputFolder {
public:
  /// Refuses a folder that cannot be written, or that another run is using. A study looks after the
  /// folders of cases itself; to any other run they are part of the earlier one.
  OutputFolder(std::filesystem::path folder, InputFiles inputs, bool is_study = false);
  OutputFolder(const OutputFolder &) = delete;
  OutputFolder &operator=(const OutputFolder &) = delete;
  ~OutputFolder();

  const std::filesystem::path &path() const { return folder_; }
  /// Where to write the files.
  const std::filesystem::path &staging() const { return staging_; }

  /// Refuses the run if somebody else's file has a name that it will write.
  void claim(const std::vector<std::string> &names) const;
  /// Replaces the saved solution in one step, ahead of the other files.
  void save(const Space &space, ConstValues x, const std::vector<PlacedValues> &scalars);
  /// Takes the earlier run's place and moves the new files in, `last` last. A run in time is set
  /// aside, and any other removed. A file whose name is taken gets another. Returns notes of both,
  /// on the root.
  std::vector<std::string> commit(const std::string &last);

  // For a run that publishes as it goes:
  bool holds_a_run() const;
  /// Whether Ethos wrote a file, and nobody has changed it since.
  bool owns(const std::string &name) const;
  /// Moves the earlier run, if any, to previous/. Returns a note of that on the root.
  std::string set_run_aside();
  /// From now on these files are this run's, whatever they hold.
  void adopt(const std::vector<std::string> &names);
  /// Goes on with the earlier run, and removes its files but for the adopted ones and those that
  /// `stay`.
  void keep_only(const std::function<bool(const std::string &name)> &stays);
  /// Moves files in ahead of the others, each in one step. Those that `will_change` are adopted.
  void publish(const std::vector<std::string> &names, bool will_change);
  /// On the root.
  bool is_published(const std::string &name) const { return published_.count(name) > 0; }
  /// Of a published file, in one step.
  void rename(const std::string &name, const std::string &other);

  // For a study:
  /// Replaces one of the earlier run's files, unless somebody has changed it.
  void rewrite(const std::string &name, const std::string &text);
  /// Removes what an earlier study wrote beside its cases.
  void remove_tables() const;
  /// Clears those case folders that pass a test, as commit() would. The test is collective, and
  /// gets the case's number from 1.
  void clear_cases(const std::function<bool(std::size_t number)> &is_stale) const;

private:
  void keep_run_in_time();
  void add_to_list(const std::string &line) const;

  std::filesystem::path folder_, staging_;
  InputFiles inputs_;
  std::set<std::string> published_, adopted_;
  std::optional<FolderLock> lock_;
  std::vector<std::string> notes_;
  bool is_study_, is_new_ = false;
  bool is_taken_over_ = false; ///< all that the folder holds is this run's, or may go
};

} // namespace ethos
