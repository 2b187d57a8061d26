#pragma once

#include <filesystem>
#include <functional>
#include <iosfwd>
#include <string>

namespace ethos {

/// Writes a file on this rank, and throws a SystemError unless all of it arrived.
void write_file(const std::filesystem::path &file,
                const std::function<void(std::ostream &)> &write);
void write_file(const std::filesystem::path &file, const std::string &text);
/// The same under another name, which then replaces the file in one step.
void replace_file(const std::filesystem::path &file, const std::string &text);
/// Empty if it cannot be read.
std::string read_file(const std::filesystem::path &file);

/// Collects a run's files out of sight, and puts them in place once all are whole. Until then an
/// earlier run's results stay as they are. Its functions are collective.
class OutputFolder {
public:
  /// Refuses a folder that cannot be written.
  explicit OutputFolder(std::filesystem::path folder);
  OutputFolder(const OutputFolder &) = delete;
  OutputFolder &operator=(const OutputFolder &) = delete;
  ~OutputFolder();

  const std::filesystem::path &path() const { return folder_; }
  /// Where to write the files.
  const std::filesystem::path &staging() const { return staging_; }
  /// Removes what the earlier run wrote and moves the new files in, `last` last.
  void commit(const std::string &last) const;

private:
  std::filesystem::path folder_, staging_;
};

} // namespace ethos
