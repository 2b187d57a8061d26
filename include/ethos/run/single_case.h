#pragma once

#include <ethos/output/console.h>
#include <ethos/output/folder.h>

#include <filesystem>

namespace ethos {

/// Solves one case, through its adaptive cycles, and writes its files unless `folder` is empty.
/// Returns its summary on every rank. `extra` goes into the summary as it is.
Json run_case(const Parameters &parameters, const std::filesystem::path &folder, Console &console,
              const Json &extra = Json::object(), InputFiles other_inputs = {});

/// The parameter files, and the files that they name.
InputFiles input_files(const Parameters &parameters);

/// Makes every check that comes before the solve, and writes nothing.
void validate_case(const Parameters &parameters, Console &console);

/// The keys that every summary starts with.
Json summary_header();

/// The parameters of a file, with the registered preconditioners among their choices.
Declarations current_declarations();

} // namespace ethos
