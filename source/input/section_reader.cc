#include <ethos/base/error.h>
#include <ethos/base/index.h>
#include <ethos/base/text.h>
#include <ethos/input/expression_syntax.h>
#include <ethos/input/limits.h>
#include <ethos/input/section_reader.h>

#include <charconv>

namespace ethos {

std::string SectionReader::label(const std::string &key) const {
  return (is_set(key) ? section_.entries.at(key).origin : section_.origin) + ": " +
         section_.path(key);
}

void SectionReader::fail(const std::string &key, const std::string &cause) const {
  throw InputError(label(key) + ": " + cause);
}

std::string SectionReader::text(const std::string &key) const {
  return unquoted(quoted_text(key));
}

std::filesystem::path SectionReader::path(const std::string &key) const {
  return is_set(key) ? path_of(section_.entries.at(key)) : "";
}

std::string SectionReader::choice_name(const std::string &key) const {
  const std::vector<std::string> &choices = declaration(key).choices;
  const bool numeric = std::isdigit(static_cast<unsigned char>(choices[0][0])) != 0;
  std::string typed = numeric ? shortest(number(key, text(key))) : comparable(text(key));
  if (choices[0] == "true" && (typed == "yes" || typed == "on" || typed == "1"))
    typed = "true";
  if (choices[0] == "true" && (typed == "no" || typed == "off" || typed == "0"))
    typed = "false";
  for (const std::string &choice : choices)
    if (comparable(choice) == typed)
      return choice;
  fail(key,
       quote(text(key)) + " is not offered" +
           (numeric ? "; the choices are " + join(choices, ", ") : suggestion(text(key), choices)));
}

double SectionReader::number(const std::string &key, const std::string &text) const {
  if (text.empty())
    fail(key, "a number is missing");
  double plain = 0; // a long list of probes would spend its time setting up parsers
  const char *end = text.data() + text.size();
  if (const auto parsed = std::from_chars(text.data(), end, plain);
      parsed.ptr == end && parsed.ec == std::errc() && std::isfinite(plain))
    return plain;
  return Expression(text, 1, 0, for_numbers(), label(key)).scalar({});
}

double SectionReader::positive(const std::string &key) const {
  const double value = number(key, text(key));
  if (value <= 0)
    fail(key, "must be positive, but is " + shortest(value));
  return value;
}

double SectionReader::not_negative(const std::string &key) const {
  const double value = number(key, text(key));
  if (value < 0)
    fail(key, "must not be negative, but is " + shortest(value));
  return value;
}

double SectionReader::tolerance(const std::string &key) const {
  const double value = positive(key);
  if (value >= 1)
    fail(key, "must be below 1, but is " + shortest(value));
  return value;
}

int SectionReader::whole_number(const std::string &key, const std::string &text, int least) const {
  const double value = number(key, text);
  // Some countries write a thousand as 1.000.
  if (text.size() > 4 && text.compare(text.size() - 4, 4, ".000") == 0)
    fail(key, quote(text) + " is ambiguous; write a whole number without a point");
  if (std::abs(value - std::round(value)) > 1e-9 || value < least || value > 2e9)
    fail(key, format("must be a whole number from %d to 2e9, but is ", least) + shortest(value));
  return static_cast<int>(std::lround(value));
}

int SectionReader::integer(const std::string &key, int least) const {
  return whole_number(key, text(key), least);
}

std::vector<int> SectionReader::integers(const std::string &key, int least) const {
  std::vector<int> values;
  for (const std::string &piece : split(text(key), ','))
    values.push_back(whole_number(key, piece, least));
  return values;
}

Point SectionReader::point(const std::string &key, const std::string &text) const {
  refuse_decimal_commas(text, label(key));
  std::vector<std::string> pieces = split(text, ',');
  if (pieces.size() == 1 && text.size() > 2 && text.front() == '(' && text.back() == ')')
    pieces = split(text.substr(1, text.size() - 2), ',');
  if (count_of(pieces) != dim_)
    fail(key, quote(text) + format(" is no point in %dD: that has %d coordinates, separated by "
                                   "commas, and decimals written with a point",
                                   dim_, dim_));
  Point result;
  for (int d = 0; d < dim_; ++d)
    result[d] = number(key, pieces[d]);
  return result;
}

Point SectionReader::point(const std::string &key) const {
  return point(key, text(key));
}

std::vector<Point> SectionReader::points(const std::string &key) const {
  std::vector<Point> result;
  for (const std::string &piece : split(text(key), ';'))
    if (!piece.empty())
      result.push_back(point(key, piece));
  return result;
}

Expression SectionReader::field(const std::string &key, int components,
                                const std::vector<std::string> &variables) const {
  return text(key).empty() ? Expression() : field(key, text(key), components, variables);
}

Expression SectionReader::field(const std::string &key, const std::string &text, int components,
                                const std::vector<std::string> &variables) const {
  return {text, components, dim_, known_, label(key), variables};
}

Constants SectionReader::constants(const std::string &key) const {
  Definitions so_far = for_numbers();
  Constants &result = so_far.constants;
  for (const std::string &definition : split(text(key), ',')) {
    if (definition.empty())
      continue;
    const std::size_t equals = definition.find('=');
    const std::string name = trim(definition.substr(0, equals));
    if (equals == std::string::npos)
      fail(key, "expected 'name = value', but found " + quote(definition) +
                    "; write decimals with a point, not a decimal comma");
    const auto in_names = [](unsigned char letter) {
      return std::isalnum(letter) != 0 || letter == '_';
    };
    if (name.empty() || name.size() > 64 ||
        std::isdigit(static_cast<unsigned char>(name[0])) != 0 ||
        !std::all_of(name.begin(), name.end(), in_names))
      fail(key,
           quote(name) + " is no name: use up to 64 letters, digits and '_', with a letter first");
    if (name == "x" || name == "y" || name == "z" || name == "pi" || result.count(name) > 0 ||
        so_far.tables.count(name) > 0)
      fail(key, quote(name) + " is defined already");
    if (result.size() >= limits::constants)
      fail(key, format("more constants than the limit of %zu", limits::constants));
    const double value =
        Expression(definition.substr(equals + 1), 1, 0, so_far, label(key) + ": " + name)
            .scalar({});
    result[name] = value;
  }
  return result;
}

} // namespace ethos
