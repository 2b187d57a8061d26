#include <ethos/base/error.h>
#include <ethos/base/text.h>
#include <ethos/input/expression_syntax.h>

namespace ethos {

namespace {
bool is_digit(char letter) {
  return letter >= '0' && letter <= '9';
}

bool comma_between_digits(const std::string &text, std::size_t i) {
  return text[i] == ',' && i > 0 && is_digit(text[i - 1]) && is_digit(text[i + 1]);
}

/// muParser would read 0 < y < 1 as (0 < y) < 1. The text has its && and || doubled.
void refuse_chained_comparisons(const std::string &text, const std::string &label) {
  std::vector<int> comparisons(1); // in the current operand, at each depth of parentheses
  for (std::size_t i = 0; i < text.size(); ++i) {
    const char letter = text[i];
    if (letter == '(')
      comparisons.push_back(0);
    else if (letter == ')' && comparisons.size() > 1)
      comparisons.pop_back();
    else if (std::string("&|?:,").find(letter) != std::string::npos)
      comparisons.back() = 0;
    else if (std::string("<>=!").find(letter) != std::string::npos) {
      i += text[i + 1] == '=' ? 1 : 0;
      if (++comparisons.back() > 1)
        throw InputError(label + ": " + quote(text) +
                         " chains two comparisons; write 'a < y < b' as 'a < y && y < b'");
    }
  }
}
} // namespace

void refuse_decimal_commas(const std::string &text, const std::string &label) {
  struct List {
    bool tight = false, spaced = false;
  };
  std::vector<List> lists(1);
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (text[i] == '(')
      lists.emplace_back();
    else if (text[i] == ')' && lists.size() > 1)
      lists.pop_back();
    else if (text[i] == ';')
      lists.back() = {};
    lists.back().tight |= comma_between_digits(text, i);
    lists.back().spaced |= text[i] == ',' && text[i + 1] == ' ';
    if (lists.back().tight && lists.back().spaced)
      throw InputError(label + ": " + quote(text) +
                       " seems to have a decimal comma; write decimals with a point, and a space "
                       "after every comma that separates");
  }
}

std::string for_muparser(const std::string &text, const std::string &label) {
  std::string result;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const char letter = text[i];
    const char previous = i > 0 ? text[i - 1] : ' ';
    if (static_cast<unsigned char>(letter) > '~' || letter < ' ' || letter == '"')
      throw InputError(label + ": " + quote(text) + " has a character that no expression can hold");
    if (letter == '=' && text[i + 1] != '=' &&
        std::string("=<>!").find(previous) == std::string::npos)
      throw InputError(label + ": " + quote(text) +
                       " has a single '='; compare with '==', or better as in abs(x - 1) < 1e-9");
    while (letter == '(' && !result.empty() && result.back() == ' ')
      result.pop_back();
    if (letter == '*' && previous == '*' && result.back() == '*')
      result.back() = '^';
    else if ((letter == '&' || letter == '|') && previous != letter && text[i + 1] != letter)
      result += std::string(2, letter);
    else
      result += letter;
  }
  refuse_chained_comparisons(result, label);
  return result;
}

std::vector<std::string> operands(const std::string &text) {
  for (const std::string_view operators : {"?:,", "|", "&", "<>=!", "+-", "*/", "^"}) {
    std::vector<std::string> parts(1);
    int depth = 0;
    for (const char letter : text) {
      depth += (letter == '(' ? 1 : 0) - (letter == ')' ? 1 : 0);
      if (depth == 0 && operators.find(letter) != std::string::npos)
        parts.emplace_back();
      else
        parts.back() += letter;
    }
    if (parts.size() > 1)
      return parts;
  }
  const std::size_t first = text.find('(');
  if (first == std::string::npos)
    return {};
  return {text.substr(first + 1, text.rfind(')') - first - 1)};
}

} // namespace ethos
