#include <ethos/base/mpi.h>
#include <ethos/base/text.h>
#include <ethos/output/folder.h>
#include <ethos/output/own_files.h>
#include <ethos/output/saved_solution.h>
#include <ethos/output/stored_run.h>

#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <fstream>

namespace ethos {

namespace fs = std::filesystem;

namespace {
/// A killed run leaves its staging folder behind.
void remove_abandoned(const fs::path &folder) {
  std::error_code ignored;
  for (const auto &entry : fs::directory_iterator(folder, ignored))
    if (entry.path().filename().string().rfind(staging_prefix, 0) == 0)
      fs::remove_all(entry.path(), ignored);
}

void move_file(const fs::path &from, const fs::path &to) {
  std::error_code error;
  fs::rename(from, to, error);
  if (error)
    throw SystemError("cannot write '" + to.string() + "': " + error.message());
}
} // namespace

OutputFolder::OutputFolder(fs::path folder, InputFiles inputs, bool is_study)
    : folder_(std::move(folder)), inputs_(std::move(inputs)), is_study_(is_study) {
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

void OutputFolder::claim(const std::vector<std::string> &names) const {
  mpi::on_root([&] {
    const OwnFiles own(folder_);
    for (const std::string &name : names)
      if (is_there(folder_ / name) && !own.has(name) && !is_among(inputs_, folder_ / name))
        throw InputError("the run would overwrite '" + (folder_ / name).string() +
                         "', which Ethos did not write, or which has been changed since; move it, "
                         "or choose another folder with --output");
  });
}

void OutputFolder::save(const Space &space, ConstValues x,
                        const std::vector<PlacedValues> &scalars) {
  const fs::path draft = staging_ / saved_solution_name;
  save_solution(draft, space, x, scalars);
  keep_run_in_time();
  published_.insert(saved_solution_name);
  mpi::on_root([&] {
    const fs::path file = folder_ / saved_solution_name;
    // A run that goes on from this very file keeps what it read.
    if (is_there(file) && (is_among(inputs_, file) || !is_saved_solution(file))) {
      std::error_code ignored;
      inputs_.erase(fs::canonical(file, ignored));
      move_file(file, folder_ / free_name(folder_, saved_solution_name, ".before"));
    }
    move_file(draft, file);
  });
}

bool OutputFolder::holds_a_run() const {
  return mpi::any(mpi::is_root() && StoredRun(folder_, inputs_, !is_study_).exists());
}

bool OutputFolder::owns(const std::string &name) const {
  return mpi::any(mpi::is_root() && OwnFiles(folder_).has(name));
}

std::string OutputFolder::set_run_aside() {
  is_taken_over_ = true;
  std::string note;
  mpi::on_root([&] {
    if (const StoredRun earlier(folder_, inputs_, !is_study_); earlier.exists())
      note = "The earlier run is now in " + earlier.set_aside().string();
  });
  return note;
}

/// Forgetting 'Time/End' must cost no more than forgetting --resume.
void OutputFolder::keep_run_in_time() {
  if (!std::exchange(is_taken_over_, true) &&
      mpi::any(mpi::is_root() && StoredRun(folder_, inputs_, !is_study_).is_in_time()))
    notes_.push_back(set_run_aside());
}

/// The list comes before a file, so that a kill leaves none that it lacks. Its last line for a name
/// counts.
void OutputFolder::add_to_list(const std::string &line) const {
  if (!(std::ofstream(folder_ / OwnFiles::list_name, std::ios::app) << line + "\n" << std::flush))
    throw SystemError("cannot write to '" + folder_.string() + "': " + std::strerror(errno));
}

void OutputFolder::adopt(const std::vector<std::string> &names) {
  mpi::on_root([&] {
    for (const std::string &name : names)
      if (published_.insert(name); adopted_.insert(name).second)
        add_to_list(name);
  });
}

void OutputFolder::keep_only(const std::function<bool(const std::string &)> &stays) {
  is_taken_over_ = true;
  mpi::on_root([&] {
    for (const std::string &name : OwnFiles(folder_).names())
      if (stays(name))
        published_.insert(name);
    StoredRun(folder_, inputs_, false).remove(published_);
  });
}

void OutputFolder::publish(const std::vector<std::string> &names, bool will_change) {
  mpi::on_root([&] {
    for (const std::string &name : names)
      if (!is_published(name) && is_there(folder_ / name))
        throw SystemError("cannot write '" + (folder_ / name).string() +
                          "': an input or somebody else's file has that name");
  });
  if (will_change)
    adopt(names);
  mpi::on_root([&] {
    for (const std::string &name : names) {
      if (published_.insert(name); !will_change)
        add_to_list(OwnFiles::entry(name, staging_ / name));
      move_file(staging_ / name, folder_ / name);
    }
  });
}

void OutputFolder::rename(const std::string &name, const std::string &other) {
  adopt({other});
  mpi::on_root([&] {
    if (is_there(folder_ / name))
      move_file(folder_ / name, folder_ / other);
  });
}

void OutputFolder::rewrite(const std::string &name, const std::string &text) {
  if (!owns(name))
    return;
  adopt({name});
  mpi::on_root([&] {
    write_file(staging_ / name, text);
    move_file(staging_ / name, folder_ / name);
    add_to_list(OwnFiles::entry(name, folder_ / name));
  });
}

void OutputFolder::remove_tables() const {
  mpi::on_root([&] {
    if (const StoredRun earlier(folder_, inputs_, false); !earlier.is_in_time())
      earlier.remove();
  });
}

void OutputFolder::clear_cases(const std::function<bool(std::size_t)> &is_stale) const {
  std::vector<std::size_t> numbers;
  if (mpi::is_root())
    numbers = case_numbers(folder_);
  mpi::broadcast(numbers);
  for (const std::size_t number : numbers)
    if (is_stale(number))
      mpi::on_root([&] {
        const fs::path folder = folder_ / case_name(number);
        if (const StoredRun earlier(folder, inputs_, false); earlier.is_in_time())
          earlier.set_aside();
        else
          earlier.remove();
        rmdir(folder.c_str());
      });
}

std::vector<std::string> OutputFolder::commit(const std::string &last) {
  keep_run_in_time();
  if (!is_study_)
    clear_cases([](std::size_t) { return true; });
  std::vector<std::string> notes = std::exchange(notes_, {});
  mpi::on_root([&] {
    try {
      std::vector<std::string> names;
      for (const auto &entry : fs::recursive_directory_iterator(staging_))
        if (entry.is_regular_file())
          names.push_back(entry.path().lexically_relative(staging_));
      std::stable_partition(names.begin(), names.end(),
                            [&](const std::string &name) { return name != last; });
      StoredRun(folder_, inputs_, false).remove(published_);

      // What is left is published already, or is input that a later run may replace.
      std::string list;
      for (const std::string &name : OwnFiles(folder_).names())
        list += name == saved_solution_name ? "" : OwnFiles::entry(name, folder_ / name) + "\n";
      std::vector<std::string> targets;
      for (const std::string &name : names) {
        const bool is_repeat = is_among(inputs_, folder_ / name) &&
                               read_file(folder_ / name) == read_file(staging_ / name);
        targets.push_back(is_repeat ? "" : free_name(folder_, name, ".new"));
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
