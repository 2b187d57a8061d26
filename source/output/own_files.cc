#include <ethos/base/text.h>
#include <ethos/output/own_files.h>
#include <ethos/output/saved_solution.h>

#include <zlib.h>

#include <algorithm>
#include <fstream>

namespace ethos {

namespace fs = std::filesystem;

OwnFiles::OwnFiles(fs::path folder) : folder_(std::move(folder)) {
  std::ifstream list(folder_ / list_name);
  for (std::string line; std::getline(list, line);)
    if (const fs::path name = line.substr(0, line.find('\t'));
        !name.empty() && name.is_relative() &&
        std::find(name.begin(), name.end(), "..") == name.end())
      entries_[name] = line;
}

std::string OwnFiles::entry(const std::string &name, const fs::path &file) {
  std::string head(1U << 20U, '\0');
  std::ifstream stream(file, std::ios::binary);
  stream.read(head.data(), static_cast<std::streamsize>(head.size()));
  std::error_code ignored;
  return name + format("\t%ju\t%08lx", fs::file_size(file, ignored),
                       crc32(0, reinterpret_cast<const Bytef *>(head.data()),
                             static_cast<uInt>(stream.gcount())));
}

bool OwnFiles::has(const std::string &name) const {
  std::error_code ignored;
  if (!fs::is_regular_file(fs::symlink_status(folder_ / name, ignored)))
    return false;
  // A saved solution is written between the lists, and shows by its first bytes what it is.
  if (name == saved_solution_name)
    return is_saved_solution(folder_ / name);
  // A file that is still changing has its name alone, as all have in a list of format 1.
  const auto found = entries_.find(name);
  return found != entries_.end() &&
         (found->second == name || found->second == entry(name, folder_ / name));
}

std::vector<std::string> OwnFiles::names() const {
  std::vector<std::string> result = {saved_solution_name};
  for (const auto &[name, line] : entries_)
    result.push_back(name);
  result.erase(std::remove_if(result.begin(), result.end(),
                              [&](const std::string &name) { return !has(name); }),
               result.end());
  return result;
}

} // namespace ethos
