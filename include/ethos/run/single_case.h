#pragma once

#include <ethos/output/console.h>
#include <ethos/output/folder.h>
#include <ethos/postprocess/kept_flow.h>

#include <filesystem>

namespace ethos {

struct CaseOptions {
  Json labels = Json::object(); ///< go into the summary as they are
  InputFiles other_inputs;
  bool resumes = false;        ///< from the checkpoint in the folder
  bool saves_solution = false; ///< at the end, whatever the settings say
  /// May refuse the settings, before any work.
  std::function<void(const Settings &)> check = [](const Settings &) {};
  /// Gives a first guess, where the settings name none, and sets the scalars to theirs.
  std::function<std::optional<Vector>(Transport &)> guess = [](Transport &) {
    return std::nullopt;
  };
  /// Sees the last solution, with its known pressure.
  std::function<void(const Transport &, ConstValues x)> inspect = [](const Transport &,
                                                                     ConstValues) {};
  /// If there is one, it gets the last solution and the whole history.
  std::function<void(KeptFlow, std::map<std::string, Vector>)> keep = {};
};

/// Solves one case, through its adaptive cycles, and writes its files unless `folder` is empty.
/// Returns its summary on every rank.
Json run_case(const Parameters &parameters, const std::filesystem::path &folder, Console &console,
              const CaseOptions &options = {});

/// The parameter files, and the files that they name.
InputFiles input_files(const Parameters &parameters);

/// Makes every check that comes before the solve, and writes nothing.
void validate_case(const Parameters &parameters, Console &console);

/// The keys that every summary starts with.
Json summary_header();

/// The parameters of a file, with the registered preconditioners among their choices.
Declarations current_declarations();

} // namespace ethos
