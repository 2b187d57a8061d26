#pragma once

#include <string>
#include <vector>

namespace ethos {

struct CommandLine {
  enum class Action { solve, validate, print_parameters, print_reference, help, version };

  Action action = Action::solve;
  std::string file;
  std::vector<std::string> overrides, constants;
  std::string output; ///< the folder, with the default filled in
  std::string simd;
  bool resumes = false;
};

CommandLine read_command_line(int argc, const char *const *argv);
std::string help_text();

} // namespace ethos
