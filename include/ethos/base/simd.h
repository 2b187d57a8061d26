#pragma once

#include <string>
#include <vector>

namespace ethos {

/// The instruction sets that this build and this processor share, the widest first.
std::vector<std::string> instruction_sets();
std::string instruction_set_in_use();
/// Operators built before this call must not be applied after it: their data has another width.
void use_instruction_set(const std::string &name);

} // namespace ethos
