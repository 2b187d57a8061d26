#pragma once

#include <filesystem>

namespace ethos {

/// Keeps other runs out of a folder for as long as it lives, or its process does.
class FolderLock {
public:
  /// Throws an InputError if another run has the folder.
  explicit FolderLock(const std::filesystem::path &folder);
  FolderLock(const FolderLock &) = delete;
  FolderLock &operator=(const FolderLock &) = delete;
  ~FolderLock();

  static constexpr const char *name = ".running";

private:
  std::filesystem::path file_;
  int descriptor_ = -1;
};

} // namespace ethos
