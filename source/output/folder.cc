#include <ethos/base/mpi.h>
#include <ethos/base/text.h>
#include <ethos/output/folder.h>

#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <fstream>
#include <sstream>

namespace ethos {

namespace fs = std::filesystem;

namespace {
const char *const staging_prefix = ".unfinished-";
const char *const list_of_files = ".files";

/// A killed run leaves its staging folder behind.
void remove_abandoned(const fs::path &folder) {
  std::error_code ignored;
  for (const auto &entry : fs::directory_iterator(folder, ignored))
    if (entry.path().filename().string().rfind(staging_prefix, 0) == 0)
      fs::remove_all(entry.path(), ignored);
}

bool stays_inside(const fs::path &name) {
  return !name.empty() && name.is_relative() &&
         std::find(name.begin(), name.end(), "..") == name.end();
}
} // namespace

void write_file(const fs::path &file, const std::function<void(std::ostream &)> &write) {
  std::error_code ignored;
  fs::create_directories(file.parent_path(), ignored);
  std::ofstream stream(file, std::ios::binary);
  write(stream);
  stream.close();
  if (!stream)
    throw SystemError("cannot write '" + file.string() + "': " + std::strerror(errno));
}

void write_file(const fs::path &file, const std::string &text) {
  write_file(file, [&](std::ostream &stream) { stream << text; });
}

void replace_file(const fs::path &file, const std::string &text) {
  const fs::path draft = file.parent_path() / (staging_prefix + file.filename().string());
  write_file(draft, text);
  if (std::rename(draft.c_str(), file.c_str()) != 0)
    throw SystemError("cannot write '" + file.string() + "': " + std::strerror(errno));
}

std::string read_file(const fs::path &file) {
  std::ostringstream text;
  text << std::ifstream(file, std::ios::binary).rdbuf();
  return text.str();
}

OutputFolder::OutputFolder(fs::path folder) : folder_(std::move(folder)) {
  std::string staging = folder_ / (staging_prefix + std::string("XXXXXX"));
  const auto refuse = [&](const std::string &cause) {
    throw InputError("cannot write to the output folder '" + folder_.string() + "': " + cause +
                     "; choose another with --output");
  };
  mpi::on_root([&] {
    std::error_code error;
    fs::create_directories(folder_, error);
    if (error)
      refuse(error.message());
    remove_abandoned(folder_);
    if (mkdtemp(staging.data()) == nullptr)
      refuse(std::strerror(errno));
  });
  mpi::broadcast(staging);
  staging_ = staging;
  mpi::agree([&] {
    if (access(staging_.c_str(), W_OK) != 0)
      refuse(format("rank %d does not see it", mpi::rank()));
  });
}

OutputFolder::~OutputFolder() {
  std::error_code ignored;
  if (mpi::is_root())
    fs::remove_all(staging_, ignored);
}

void OutputFolder::commit(const std::string &last) const {
  mpi::on_root([&] {
    try {
      std::vector<std::string> names;
      for (const auto &entry : fs::recursive_directory_iterator(staging_))
        if (entry.is_regular_file())
          names.push_back(entry.path().lexically_relative(staging_));
      std::stable_partition(names.begin(), names.end(),
                            [&](const std::string &name) { return name != last; });

      // Without `last`, a folder that is half old and half new cannot pass for a result.
      std::error_code ignored;
      fs::remove(folder_ / last, ignored);
      std::istringstream earlier(read_file(folder_ / list_of_files));
      for (std::string name; std::getline(earlier, name);)
        if (stays_inside(name) && std::find(names.begin(), names.end(), name) == names.end())
          fs::remove(folder_ / name, ignored);
      replace_file(folder_ / list_of_files, join(names, "\n") + "\n");
      for (const std::string &name : names) {
        fs::create_directories((folder_ / name).parent_path());
        fs::rename(staging_ / name, folder_ / name);
      }
    } catch (const fs::filesystem_error &error) {
      throw SystemError("cannot put the results into '" + folder_.string() +
                        "': " + error.code().message());
    }
  });
}

} // namespace ethos
