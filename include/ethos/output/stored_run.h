#pragma once

#include <ethos/output/files.h>

#include <vector>

namespace ethos {

/// The files that Ethos has left in a folder, and in the folders of a study's cases if it is
/// `with_cases`. Inputs among them always stay where they are. One rank alone uses it.
class StoredRun {
public:
  StoredRun(std::filesystem::path folder, const InputFiles &inputs, bool with_cases);

  bool exists() const;
  bool is_in_time() const;

  void remove(const std::set<std::string> &kept = {}) const;
  /// Moves it to previous/, so that a kill at any moment leaves it whole in one place or the other.
  /// Returns the folder that it is in now.
  std::filesystem::path set_aside() const;

private:
  bool is_finished() const;
  void make_way_for(const StoredRun &later) const;
  void duplicate_in(const std::filesystem::path &target) const;

  std::filesystem::path folder_;
  const InputFiles &inputs_;
  std::vector<std::filesystem::path> parts_; ///< the folders, relative to the first
  std::vector<std::filesystem::path> names_;
};

} // namespace ethos
