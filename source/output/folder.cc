#include <ethos/base/mpi.h>
#include <ethos/base/text.h>
#include <ethos/output/folder.h>
#include <ethos/output/own_files.h>
#include <ethos/output/saved_solution.h>

#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <fstream>
#include <sstream>

namespace ethos {

namespace fs = std::filesystem;

namespace {
const char *const staging_prefix = ".unfinished-";

/// A killed run leaves its staging folder behind.
void remove_abandoned(const fs::path &folder) {
  std::error_code ignored;
  for (const auto &entry : fs::directory_iterator(folder, ignored))
    if (entry.path().filename().string().rfind(staging_prefix, 0) == 0)
      fs::remove_all(entry.path(), ignored);
}

/// A link that leads nowhere counts.
bool is_there(const fs::path &file) {
  std::error_code ignored;
  return fs::exists(fs::symlink_status(file, ignored));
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

std::string read_file(const fs::path &file) {
  std::ostringstream text;
  text << std::ifstream(file, std::ios::binary).rdbuf();
  return text.str();
}

OutputFolder::OutputFolder(fs::path folder, InputFiles inputs)
    : folder_(std::move(folder)), inputs_(std::move(inputs)) {
  std::string staging = folder_ / (staging_prefix + std::string("XXXXXX"));
  const auto refuse = [&](const std::string &cause) {
    throw InputError("cannot write to the output folder '" + folder_.string() + "': " + cause +
                     "; choose another with --output");
  };
  mpi::on_root([&] {
    std::error_code error;
    is_new_ = fs::create_directories(folder_, error);
    if (error)
      refuse(error.message());
    lock_.emplace(folder_);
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
  lock_.reset();
  if (is_new_)
    fs::remove(folder_, ignored); // if it is empty
}

std::string OutputFolder::case_name(std::size_t number) {
  return format("case-%03zu", number);
}

bool OutputFolder::is_input(const fs::path &file) const {
  std::error_code ignored;
  return inputs_.count(fs::canonical(file, ignored)) > 0;
}

void OutputFolder::claim(const std::vector<std::string> &names) const {
  mpi::on_root([&] {
    const OwnFiles own(folder_);
    for (const std::string &name : names)
      if (is_there(folder_ / name) && !own.has(name) && !is_input(folder_ / name))
        throw InputError("the run would overwrite '" + (folder_ / name).string() +
                         "', which Ethos did not write, or which has been changed since; move it, "
                         "or choose another folder with --output");
  });
}

std::string OutputFolder::free_name(const std::string &name, const std::string &mark) const {
  fs::path result = name;
  for (int number = 1; is_there(folder_ / result); ++number)
    result.replace_filename(fs::path(name).stem().string() + mark +
                            (number > 1 ? format("-%d", number) : "") +
                            fs::path(name).extension().string());
  return result;
}

void OutputFolder::save(const Space &space, ConstValues x,
                        const std::vector<PlacedValues> &scalars) {
  // NFS caches names, and another rank might open the file that had a draft's name before.
  const fs::path draft = staging_ / format("draft-%d", ++n_saves_);
  save_solution(draft, space, x, scalars);
  published_.insert(saved_solution_name);
  mpi::on_root([&] {
    const fs::path file = folder_ / saved_solution_name;
    std::error_code error;
    // A run that goes on from this very file keeps what it read.
    if (is_there(file) && (is_input(file) || !is_saved_solution(file))) {
      inputs_.erase(fs::canonical(file, error));
      fs::rename(file, folder_ / free_name(saved_solution_name, ".before"), error);
    }
    if (!error)
      fs::rename(draft, file, error);
    if (error)
      throw SystemError("cannot write '" + file.string() + "': " + error.message());
  });
}

void OutputFolder::start_series(const std::function<bool(const std::string &)> &stays) {
  mpi::on_root([&] {
    for (const std::string &name : OwnFiles(folder_).names())
      if (stays(name))
        published_.insert(name);
    remove_own_files(folder_, published_);
  });
}

void OutputFolder::publish(const std::vector<std::string> &names, bool will_change) {
  mpi::on_root([&] {
    // The list comes first, so that a kill leaves no file that it lacks. Its last line for a name
    // counts.
    std::ofstream list(folder_ / OwnFiles::list_name, std::ios::app);
    for (const std::string &name : names) {
      if (published_.count(name) == 0 && is_there(folder_ / name))
        throw SystemError("cannot write '" + (folder_ / name).string() +
                          "': an input or somebody else's file has that name");
      published_.insert(name);
      if (!will_change || changing_.insert(name).second)
        list << (will_change ? name : OwnFiles::entry(name, staging_ / name)) + "\n" << std::flush;
      std::error_code error;
      fs::rename(staging_ / name, folder_ / name, error);
      if (error || !list)
        throw SystemError("cannot write '" + (folder_ / name).string() +
                          "': " + std::strerror(errno));
    }
  });
}

void OutputFolder::reopen(const std::string &name) {
  mpi::on_root([&] {
    if (!(std::ofstream(folder_ / OwnFiles::list_name, std::ios::app) << name + "\n" << std::flush))
      throw SystemError("cannot write to '" + folder_.string() + "': " + std::strerror(errno));
  });
}

std::string OutputFolder::set_aside(const std::string &name) const {
  std::string other;
  mpi::on_root([&] {
    other = free_name(name, ".before");
    if (std::rename((folder_ / name).c_str(), (folder_ / other).c_str()) != 0 && errno != ENOENT)
      throw SystemError("cannot write '" + (folder_ / other).string() +
                        "': " + std::strerror(errno));
  });
  return other;
}

void OutputFolder::remove_own_files(const fs::path &folder,
                                    const std::set<std::string> &kept) const {
  std::vector<std::string> names = OwnFiles(folder).names();
  // Without its summary, a folder that is half old and half new cannot pass for a result.
  std::stable_partition(names.begin(), names.end(),
                        [](const fs::path &name) { return name.extension() == ".json"; });
  std::error_code ignored;
  for (const std::string &name : names)
    if (!is_input(folder / name) && kept.count(name) == 0) {
      fs::remove(folder / name, ignored);
      if (fs::path(name).has_parent_path())
        rmdir((folder / name).parent_path().c_str());
    }
}

void OutputFolder::clear_cases(const std::function<bool(std::size_t)> &is_stale) const {
  std::vector<std::size_t> numbers;
  std::error_code ignored;
  if (mpi::is_root())
    for (const auto &entry : fs::directory_iterator(folder_, ignored))
      if (std::size_t number = 0;
          std::sscanf(entry.path().filename().c_str(), "case-%6zu", &number) == 1 &&
          entry.path().filename() == case_name(number))
        numbers.push_back(number);
  mpi::broadcast(numbers);
  for (const std::size_t number : numbers)
    if (const fs::path folder = folder_ / case_name(number); is_stale(number) && mpi::is_root()) {
      remove_own_files(folder, {});
      if (OwnFiles(folder).names().empty())
        fs::remove(folder / OwnFiles::list_name, ignored);
      rmdir(folder.c_str());
    }
}

std::vector<std::string> OutputFolder::commit(const std::string &last) const {
  std::vector<std::string> notes;
  mpi::on_root([&] {
    try {
      std::vector<std::string> names;
      for (const auto &entry : fs::recursive_directory_iterator(staging_))
        if (entry.is_regular_file())
          names.push_back(entry.path().lexically_relative(staging_));
      std::stable_partition(names.begin(), names.end(),
                            [&](const std::string &name) { return name != last; });
      remove_own_files(folder_, published_);

      // What is left is published already, or is input that a later run may replace.
      std::string list;
      for (const std::string &name : OwnFiles(folder_).names())
        list += name == saved_solution_name ? "" : OwnFiles::entry(name, folder_ / name) + "\n";
      std::vector<std::string> targets;
      for (const std::string &name : names) {
        const bool is_repeat =
            is_input(folder_ / name) && read_file(folder_ / name) == read_file(staging_ / name);
        targets.push_back(is_repeat ? "" : free_name(name, ".new"));
        if (is_repeat)
          continue;
        list += OwnFiles::entry(targets.back(), staging_ / name) + "\n";
        if (targets.back() != name)
          notes.push_back("Left " + quote(name) + " as it is, and wrote " + quote(targets.back()));
      }
      write_file(staging_ / OwnFiles::list_name, list);
      fs::rename(staging_ / OwnFiles::list_name, folder_ / OwnFiles::list_name);
      for (std::size_t k = 0; k < names.size(); ++k) {
        fs::create_directories((folder_ / names[k]).parent_path());
        if (targets[k].empty())
          fs::remove(staging_ / names[k]);
        else
          fs::rename(staging_ / names[k], folder_ / targets[k]);
      }
    } catch (const fs::filesystem_error &error) {
      throw SystemError("cannot put the results into '" + folder_.string() +
                        "': " + error.code().message());
    }
  });
  return notes;
}

} // namespace ethos
