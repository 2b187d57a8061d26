#pragma once

#include <ethos/base/geometry.h>

#include <string>
#include <vector>

namespace ethos {

/// printf into a string.
std::string format(const char *pattern, ...) __attribute__((format(printf, 1, 2)));
/// The shortest digits that read back as the same number.
std::string shortest(double value);
/// 1234567 as 1,234,567.
std::string with_commas(double count);
std::string to_text(const Point &point, int dim);

std::string lowercase(std::string text);
std::string trim(const std::string &text);
/// Splits outside parentheses, and trims the pieces.
std::vector<std::string> split(const std::string &text, char separator);
std::string join(const std::vector<std::string> &pieces, const std::string &separator);
/// User's text for a message: in quotes, shortened, and without control characters.
std::string quote(const std::string &text);

/// The candidate that `word` most likely misspells, or an empty string.
std::string closest(const std::string &word, const std::vector<std::string> &candidates);
/// "; did you mean 'x'?", or the list of all candidates if none is close.
std::string suggestion(const std::string &word, const std::vector<std::string> &candidates);

} // namespace ethos
