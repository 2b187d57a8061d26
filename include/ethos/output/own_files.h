#pragma once

#include <filesystem>
#include <map>
#include <string>
#include <vector>

namespace ethos {

/// The files in a folder that Ethos wrote and that nobody has changed since, as its hidden list has
/// them.
class OwnFiles {
public:
  explicit OwnFiles(std::filesystem::path folder);

  bool has(const std::string &name) const;
  std::vector<std::string> names() const;

  static constexpr const char *list_name = ".files";
  /// The line of the list for a file that is to have this name.
  static std::string entry(const std::string &name, const std::filesystem::path &file);

private:
  std::filesystem::path folder_;
  std::map<std::string, std::string> entries_;
};

} // namespace ethos
