#pragma once

#include <ethos/input/study.h>
#include <ethos/output/console.h>

namespace ethos {

/// Runs each case in a folder of its own, but for those that an earlier run finished there, and
/// writes the study's tables and report. Returns the list in study.json. If every case is refused,
/// it throws the first error and writes nothing. If it `resumes`, so do the cases in time that have
/// a checkpoint.
Json run_study(const Study &study, const std::filesystem::path &folder, Console &console,
               bool resumes);

} // namespace ethos
