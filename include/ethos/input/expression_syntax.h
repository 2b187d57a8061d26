#pragma once

#include <string>
#include <vector>

namespace ethos {

/// Refuses a list like `0,5, 1`, where a comma between digits stands beside commas with spaces.
void refuse_decimal_commas(const std::string &text, const std::string &label);

/// Mends what muParser would refuse (`sin (x)`, `x**2`, a single & or |), and refuses what it would
/// misread (`x = 0` assigns, and `0 < y < 1` compares a truth).
std::string for_muparser(const std::string &text, const std::string &label);

/// Those of the weakest operators outside parentheses; or else what is inside them.
std::vector<std::string> operands(const std::string &text);

} // namespace ethos
