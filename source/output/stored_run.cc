#include <ethos/base/error.h>
#include <ethos/output/folder_lock.h>
#include <ethos/output/json.h>
#include <ethos/output/names.h>
#include <ethos/output/own_files.h>
#include <ethos/output/stored_run.h>

#include <unistd.h>

#include <algorithm>

namespace ethos {

namespace fs = std::filesystem;

namespace {
const std::string previous_name = "previous";

bool is_checkpoint(const fs::path &name) {
  return name.filename() == checkpoint_name || name.filename() == earlier_checkpoint_name;
}

/// Whether Ethos made a folder, and nobody needs it where it is.
bool may_be_moved(const fs::path &folder, const InputFiles &inputs) {
  if (!fs::is_directory(fs::symlink_status(folder)) || !is_there(folder / OwnFiles::list_name))
    return false;
  const std::string start = fs::canonical(folder) / "";
  if (std::any_of(inputs.begin(), inputs.end(),
                  [&](const fs::path &input) { return input.string().rfind(start, 0) == 0; }))
    return false;
  try {
    const FolderLock lock(folder);
    return true;
  } catch (const InputError &) {
    return false;
  }
}
} // namespace

StoredRun::StoredRun(fs::path folder, const InputFiles &inputs, bool with_cases)
    : folder_(std::move(folder)), inputs_(inputs), parts_(1) {
  if (with_cases)
    for (const std::size_t number : case_numbers(folder_))
      parts_.emplace_back(case_name(number));
  for (const fs::path &part : parts_)
    for (const std::string &name : OwnFiles(folder_ / part).names())
      names_.push_back(part / name);
  // Without these, what a kill leaves of a run can neither pass for a result nor be resumed.
  std::stable_partition(names_.begin(), names_.end(), [](const fs::path &name) {
    return name.extension() == ".json" || is_checkpoint(name);
  });
}

bool StoredRun::exists() const {
  return std::any_of(names_.begin(), names_.end(),
                     [&](const fs::path &name) { return !is_among(inputs_, folder_ / name); });
}

bool StoredRun::is_in_time() const {
  return std::any_of(names_.begin(), names_.end(), is_checkpoint);
}

/// A case does not tell whether its study is.
bool StoredRun::is_finished() const {
  const Json summary = Json::parse(read_file(folder_ / summary_name), nullptr, false);
  return summary.is_object() && at(summary, "/status") == "converged" && !summary.contains("case");
}

void StoredRun::remove(const std::set<std::string> &kept) const {
  std::error_code ignored;
  for (const fs::path &name : names_)
    if (!is_among(inputs_, folder_ / name) && kept.count(name) == 0) {
      fs::remove(folder_ / name, ignored);
      if (name.has_parent_path())
        rmdir((folder_ / name).parent_path().c_str());
    }
  for (const fs::path &part : parts_)
    if (kept.empty() && OwnFiles(folder_ / part).names().empty()) {
      fs::remove(folder_ / part / OwnFiles::list_name, ignored);
      if (!part.empty())
        rmdir((folder_ / part).c_str());
    }
}

/// A finished run gives way to a later one of its kind. Any other may hold work that is nowhere
/// else.
void StoredRun::make_way_for(const StoredRun &later) const {
  if (is_finished() && later.is_finished() && (later.is_in_time() || !is_in_time()))
    remove();
  if (rmdir(folder_.c_str()) != 0)
    fs::rename(folder_, later.folder_ / free_name(later.folder_, previous_name, ""));
}

void StoredRun::duplicate_in(const fs::path &target) const {
  for (const fs::path &name : names_) {
    fs::create_directories((target / name).parent_path());
    // What may be changed in place cannot be shared, and some file systems have no links.
    if (name.filename() == history_name || is_among(inputs_, folder_ / name) ||
        link((folder_ / name).c_str(), (target / name).c_str()) != 0)
      fs::copy_file(folder_ / name, target / name);
  }
  for (const fs::path &part : parts_)
    if (is_there(target / part))
      write_file(target / part / OwnFiles::list_name,
                 read_file(folder_ / part / OwnFiles::list_name));
}

fs::path StoredRun::set_aside() const {
  try {
    const fs::path draft = folder_ / (staging_prefix + previous_name);
    fs::remove_all(draft);
    duplicate_in(draft);
    if (may_be_moved(folder_ / previous_name, inputs_))
      StoredRun(folder_ / previous_name, inputs_, true).make_way_for(*this);
    fs::path target = folder_ / free_name(folder_, previous_name, "");
    fs::rename(draft, target);
    remove();
    return target;
  } catch (const fs::filesystem_error &error) {
    throw SystemError("cannot move the earlier run to '" + (folder_ / previous_name).string() +
                      "': " + error.code().message());
  }
}

} // namespace ethos
