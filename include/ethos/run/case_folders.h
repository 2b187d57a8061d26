#pragma once

#include <ethos/input/study.h>
#include <ethos/output/folder.h>
#include <ethos/output/json.h>

namespace ethos {

/// Knows the cases that earlier studies left in a folder by what they are, whatever their numbers.
/// Cases count from 0 here. Its functions are collective.
class CaseFolders {
public:
  /// Renames the folders, so that each case finds its own results or checkpoint under its number.
  CaseFolders(const Study &study, OutputFolder &output);

  std::filesystem::path path(std::size_t number) const;
  /// What a case's summary says of its place in the study. The cases before it must have had
  /// theirs.
  Json labels(std::size_t number);
  /// The summary of this very case, with these labels; or null.
  Json finished(std::size_t number, const Json &labels) const;
  /// Whether its folder has a checkpoint that it may go on from.
  bool can_resume(std::size_t number) const;
  /// Whether its folder had either at the start.
  bool was_found(std::size_t number) const { return number < found_.size() && found_[number] > 0; }

private:
  std::string fingerprint(std::size_t number) const;
  void find_folders();
  void rename_folders(const OutputFolder &output) const;

  const Study &study_;
  std::filesystem::path folder_;
  std::vector<std::string> fingerprints_; ///< empty for bad input
  std::vector<std::size_t> found_;        ///< the number in each one's folder's name, or 0
};

/// Whether a case takes the last one's solution as its guess.
bool follows_last_case(const Settings &settings);

} // namespace ethos
