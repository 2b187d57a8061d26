#include <ethos/base/text.h>

#include <boost/algorithm/string/join.hpp>

#include <charconv>
#include <cstdarg>
#include <cstdio>
#include <numeric>

namespace ethos {

namespace {
std::size_t edit_distance(const std::string &a, const std::string &b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    std::size_t corner = row[0]++;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      const std::size_t replaced = corner + (letter == b[j - 1] ? 0 : 1);
      corner = row[j];
      row[j] = std::min({replaced, row[j] + 1, row[j - 1] + 1});
    }
  }
  return row.back();
}
} // namespace

std::string format(const char *pattern, ...) {
  std::va_list arguments;
  std::va_list again;
  va_start(arguments, pattern);
  va_copy(again, arguments);
  std::string text(std::vsnprintf(nullptr, 0, pattern, arguments), '\0');
  std::vsnprintf(text.data(), text.size() + 1, pattern, again);
  va_end(again);
  va_end(arguments);
  return text;
}

std::string shortest(double value) {
  std::array<char, 32> digits{};
  return {digits.data(), std::to_chars(digits.data(), digits.data() + digits.size(), value).ptr};
}

std::string with_commas(double count) {
  if (!(count < 1e15))
    return format("%.2g", count);
  std::string digits = format("%.0f", count);
  for (int position = static_cast<int>(digits.size()) - 3; position > 0; position -= 3)
    digits.insert(position, ",");
  return digits;
}

std::string to_text(const Point &point, int dim) {
  return dim == 2 ? format("(%g, %g)", point[0], point[1])
                  : format("(%g, %g, %g)", point[0], point[1], point[2]);
}

std::string lowercase(std::string text) {
  for (char &letter : text)
    if (letter >= 'A' && letter <= 'Z')
      letter = static_cast<char>(letter - 'A' + 'a');
  return text;
}

std::string trim(const std::string &text) {
  const std::size_t first = text.find_first_not_of(" \t\r\n");
  return first == std::string::npos
             ? ""
             : text.substr(first, text.find_last_not_of(" \t\r\n") + 1 - first);
}

std::vector<std::string> split(const std::string &text, char separator) {
  std::vector<std::string> pieces(1);
  int depth = 0;
  for (const char letter : text) {
    depth += (letter == '(' ? 1 : 0) - (letter == ')' ? 1 : 0);
    if (letter == separator && depth <= 0)
      pieces.emplace_back();
    else
      pieces.back() += letter;
  }
  for (std::string &piece : pieces)
    piece = trim(piece);
  return pieces;
}

std::string join(const std::vector<std::string> &pieces, const std::string &separator) {
  return boost::algorithm::join(pieces, separator);
}

std::string quote(const std::string &text) {
  std::size_t end = std::min<std::size_t>(text.size(), 160);
  while (end < text.size() && (static_cast<unsigned char>(text[end]) & 0xC0U) == 0x80U)
    ++end;
  std::string shown = text.substr(0, end);
  for (char &letter : shown)
    if (static_cast<unsigned char>(letter) < ' ' || letter == '\x7f')
      letter = '?';
  return "'" + shown + (end < text.size() ? "...'" : "'");
}

std::string closest(const std::string &word, const std::vector<std::string> &candidates) {
  const std::string typed = lowercase(word.substr(0, 100));
  std::string best;
  std::size_t best_distance = (typed.size() + 2) / 3 + 1;
  for (const std::string &candidate : candidates) {
    const std::string lower = lowercase(candidate);
    std::size_t distance = edit_distance(typed, lower);
    if (std::min(typed.size(), lower.size()) >= 4 &&
        (lower.find(typed) != std::string::npos || typed.find(lower) != std::string::npos))
      distance = std::min<std::size_t>(distance, 2);
    if (distance < best_distance) {
      best = candidate;
      best_distance = distance;
    }
  }
  return best;
}

std::string suggestion(const std::string &word, const std::vector<std::string> &candidates) {
  const std::string best = closest(word, candidates);
  std::vector<std::string> quoted;
  for (const std::string &candidate : candidates)
    quoted.push_back(quote(candidate));
  return best.empty() ? "; the choices are " + join(quoted, ", ")
                      : "; did you mean " + quote(best) + "?";
}

} // namespace ethos
