#pragma once

#include <ethos/output/folder_lock.h>
#include <ethos/output/placed_values.h>
#include <ethos/space/space.h>

#include <filesystem>
#include <functional>
#include <iosfwd>
#include <optional>
#include <set>
#include <string>

namespace ethos {

/// Writes a file on this rank, and throws a SystemError unless all of it arrived.
void write_file(const std::filesystem::path &file,
                const std::function<void(std::ostream &)> &write);
void write_file(const std::filesystem::path &file, const std::string &text);
/// Empty if it cannot be read.
std::string read_file(const std::filesystem::path &file);

/// The files that a run reads, by their canonical paths.
using InputFiles = std::set<std::filesystem::path>;

/// Collects a run's files out of sight, and puts them in place once all are whole. Until then an
/// earlier run's results stay as they are. It never replaces or removes an input, or a file that
/// Ethos did not write. Its functions are collective.
class OutputFolder {
public:
  /// Refuses a folder that cannot be written, or that another run is using.
  OutputFolder(std::filesystem::path folder, InputFiles inputs);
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
  /// For a run that publishes as it goes: removes what the earlier run wrote, but for the files
  /// that `stay`.
  void start_series(const std::function<bool(const std::string &name)> &stays);
  /// Moves files in ahead of the others, each in one step. Those that `will_change` count as
  /// Ethos's whatever they hold.
  void publish(const std::vector<std::string> &names, bool will_change);
  /// The same for a published file that is changed in place.
  void reopen(const std::string &name);
  /// Renames a file of the earlier run, and returns its new name.
  std::string set_aside(const std::string &name) const;
  /// Removes what the earlier run wrote and moves the new files in, `last` last. One whose name is
  /// taken gets another; the result says so for each, on the root.
  std::vector<std::string> commit(const std::string &last) const;
  /// Removes what an earlier study wrote into those of its case folders that pass a test. The test
  /// is collective, and gets the case's number from 1.
  void clear_cases(const std::function<bool(std::size_t number)> &is_stale) const;

  static std::string case_name(std::size_t number);

private:
  bool is_input(const std::filesystem::path &file) const;
  void remove_own_files(const std::filesystem::path &folder,
                        const std::set<std::string> &kept) const;
  /// The name, or a like one if a file has it.
  std::string free_name(const std::string &name, const std::string &mark) const;

  std::filesystem::path folder_, staging_;
  InputFiles inputs_;
  std::set<std::string> published_, changing_;
  std::optional<FolderLock> lock_;
  bool is_new_ = false;
  int n_saves_ = 0;
};

} // namespace ethos
