#include <ethos/assembled/added_terms.h>
#include <ethos/base/mpi.h>
#include <ethos/base/text.h>
#include <ethos/input/parameter_changes.h>
#include <ethos/output/checkpoint.h>
#include <ethos/output/saved_solution.h>
#include <ethos/run/case_folders.h>
#include <ethos/run/runtime.h>

namespace ethos {

namespace fs = std::filesystem;

namespace {
std::optional<Settings> valid_settings(const Parameters &parameters) {
  try {
    return make_settings(parameters);
  } catch (const InputError &) {
    return std::nullopt;
  }
}

bool runs_registered_code(const Settings &settings) {
  return !added_terms().empty() ||
         settings.linear.velocity_block.value == VelocityBlock::registered ||
         settings.linear.schur_complement.value == SchurComplement::registered;
}

Json stored_summary(const fs::path &folder) {
  const Json summary = Json::parse(read_file(folder / summary_name), nullptr, false);
  return summary.is_object() ? summary : Json::object();
}

/// A checkpoint, or a case that wants one.
struct CaseInTime {
  UsedParameters parameters;
  double time; ///< that it has reached, or is to reach
};

std::optional<CaseInTime> stored_case(const fs::path &folder) {
  for (const char *name : {checkpoint_name, earlier_checkpoint_name})
    if (const std::optional<Checkpoint::Origin> origin = Checkpoint::origin(folder / name))
      return CaseInTime{UsedParameters(origin->parameters), origin->time};
  return std::nullopt;
}

std::optional<CaseInTime> wanted_case(const Parameters &parameters) {
  const std::optional<Settings> settings = valid_settings(parameters);
  if (!settings || settings->time.is_steady())
    return std::nullopt;
  return CaseInTime{UsedParameters(case_text(parameters, *settings)), settings->time.end};
}

/// The number of changes, unless one of them makes it another case.
std::optional<std::size_t> distance_between(const CaseInTime &stored, const CaseInTime &wanted) {
  using Effect = ParameterChange::Effect;
  const std::vector<ParameterChange> changes = wanted.parameters.changes_since(stored.parameters);
  if (is_past(stored.time, wanted.time) ||
      !former_values(changes, {Effect::probes, Effect::solver, Effect::flow}).empty())
    return std::nullopt;
  return changes.size();
}

/// Takes out the nearest, and of those the furthest in time. Returns its number, or 0.
std::size_t take_best(std::map<std::size_t, CaseInTime> &stored, const CaseInTime &wanted) {
  std::size_t best = 0;
  std::pair<std::size_t, double> least;
  for (const auto &[number, candidate] : stored)
    if (const std::optional<std::size_t> changes = distance_between(candidate, wanted);
        changes && (best == 0 || std::pair(*changes, -candidate.time) < least)) {
      best = number;
      least = {*changes, -candidate.time};
    }
  stored.erase(best);
  return best;
}
} // namespace

bool follows_last_case(const Settings &settings) {
  return settings.nonlinear.starts_from_last_case && settings.time.is_steady();
}

CaseFolders::CaseFolders(const Study &study, OutputFolder &output)
    : study_(study), folder_(output.path()), fingerprints_(study.size()), found_(study.size()) {
  if (!mpi::any(mpi::is_root() && !case_numbers(folder_).empty()))
    return;
  for (std::size_t number = 0; number < study.size(); ++number)
    fingerprints_[number] = fingerprint(number);
  find_folders();
  rename_folders(output);
}

fs::path CaseFolders::path(std::size_t number) const {
  return folder_ / case_name(number + 1);
}

/// Changes if the parameters, the files that they name, the guess or the version do.
std::string CaseFolders::fingerprint(std::size_t number) const {
  const Parameters parameters = study_[number].parameters;
  const std::optional<Settings> settings = valid_settings(parameters);
  if (!settings)
    return "";
  std::string text = ethos_version() + case_text(parameters, *settings);
  // Registered code may have been edited, so only this process's results count.
  static const auto start = std::chrono::system_clock::now().time_since_epoch().count();
  text += runs_registered_code(*settings) ? std::to_string(start) : "";
  text += follows_last_case(*settings) && number > 0 ? fingerprints_[number - 1] : "";
  const fs::path &guess = settings->nonlinear.initial_guess;
  for (const fs::path &file :
       {settings->mesh.file, guess.empty() ? guess : saved_solution_in(guess)}) {
    std::error_code ignored;
    text += " " + std::to_string(fs::file_size(file, ignored)) + " " +
            std::to_string(fs::last_write_time(file, ignored).time_since_epoch().count());
  }
  Key hash = 0;
  for (const char letter : text)
    hash = scramble(hash + static_cast<unsigned char>(letter));
  std::string result = format("%016llx", static_cast<unsigned long long>(hash));
  mpi::broadcast(result);
  return result;
}

void CaseFolders::find_folders() {
  std::multimap<std::string, std::size_t> results;
  std::map<std::size_t, CaseInTime> checkpoints;
  for (const std::size_t number :
       mpi::is_root() ? case_numbers(folder_) : std::vector<std::size_t>()) {
    const fs::path folder = folder_ / case_name(number);
    if (const std::string text = text_of(at(stored_summary(folder), "/fingerprint")); !text.empty())
      results.emplace(text, number);
    if (std::optional<CaseInTime> stored = stored_case(folder))
      checkpoints.emplace(number, std::move(*stored));
  }
  for (std::size_t number = 0; number < study_.size(); ++number)
    if (const auto same = results.lower_bound(fingerprints_[number]);
        same != results.end() && same->first == fingerprints_[number]) {
      found_[number] = same->second;
      checkpoints.erase(same->second);
      results.erase(same);
    }
  if (mpi::any(!checkpoints.empty()))
    for (std::size_t number = 0; number < study_.size(); ++number)
      if (const std::optional<CaseInTime> wanted = wanted_case(study_[number].parameters);
          wanted && found_[number] == 0)
        found_[number] = take_best(checkpoints, *wanted);
  mpi::broadcast(found_);
}

/// Every folder has a case's name at every moment, so a kill loses none.
void CaseFolders::rename_folders(const OutputFolder &output) const {
  std::vector<std::size_t> places = found_;
  bool has_moved = false;
  for (std::size_t number = 1; number <= places.size(); ++number) {
    const std::size_t place = places[number - 1];
    if (place == 0 || place == number)
      continue;
    if (!std::exchange(has_moved, true))
      output.remove_tables();
    mpi::on_root([&] {
      const auto rename = [&](std::size_t from, std::size_t to) {
        std::error_code error;
        fs::rename(folder_ / case_name(from), folder_ / case_name(to), error);
        if (error)
          throw SystemError("cannot rename '" + (folder_ / case_name(from)).string() +
                            "': " + error.message());
      };
      if (!is_there(folder_ / case_name(number)))
        return rename(place, number);
      const std::size_t spare = case_numbers(folder_).back() + 1;
      rename(number, spare);
      rename(place, number);
      rename(spare, place);
    });
    std::replace(places.begin(), places.end(), number, place);
    places[number - 1] = number;
  }
}

Json CaseFolders::labels(std::size_t number) {
  Json labels = {{"case", Json::object()}, {"folder", case_name(number + 1)}};
  for (const auto &[key, value] : study_[number].choices)
    labels["case"][key] = value;
  // An earlier case may have written this one's input.
  fingerprints_[number] = fingerprint(number);
  if (!fingerprints_[number].empty())
    labels["fingerprint"] = fingerprints_[number];
  return labels;
}

Json CaseFolders::finished(std::size_t number, const Json &labels) const {
  std::string text = mpi::is_root() ? json_text(stored_summary(path(number))) : "";
  mpi::broadcast(text);
  const Json stored = Json::parse(text);
  if (at(stored, "/fingerprint") != fingerprints_[number])
    return {};
  Json summary = stored;
  summary.update(labels);
  if (summary != stored)
    OutputFolder(path(number), {}).rewrite(summary_name, json_text(summary));
  return summary;
}

bool CaseFolders::can_resume(std::size_t number) const {
  const std::optional<CaseInTime> wanted = wanted_case(study_[number].parameters);
  const std::optional<CaseInTime> stored =
      mpi::is_root() && wanted ? stored_case(path(number)) : std::nullopt;
  return mpi::any(wanted && stored && distance_between(*stored, *wanted).has_value());
}

} // namespace ethos
