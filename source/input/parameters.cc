#include <ethos/base/error.h>
#include <ethos/base/text.h>
#include <ethos/input/decoding.h>
#include <ethos/input/limits.h>
#include <ethos/input/parameters.h>

#include <algorithm>
#include <array>

namespace ethos {

Parameters::Parameters(Declarations declarations, std::string file)
    : declarations_(std::move(declarations)),
      file_(std::move(file)), sections_{{"", "", file_, {}}} {}

Section Parameters::section(const std::string &kind) const {
  for (const Section &section : sections_)
    if (section.kind == kind)
      return section;
  return {kind, "", file_, {}};
}

std::size_t Parameters::open(const std::string &header, const std::string &origin) {
  const std::string first_word = header.substr(0, header.find(' '));
  const std::vector<std::string> kinds = section_names(declarations_);
  const auto kind = std::find_if(kinds.begin(), kinds.end(), [&](const std::string &candidate) {
    return comparable(candidate) == comparable(is_named_section(candidate) ? first_word : header);
  });
  if (kind == kinds.end()) {
    const bool whole_is_close = !closest(header, kinds).empty();
    throw InputError(origin + ": unknown subsection " + quote(header) +
                     suggestion(whole_is_close ? header : first_word, kinds));
  }
  const std::string name = is_named_section(*kind) ? trim(header.substr(first_word.size())) : "";
  if (is_named_section(*kind) && name.empty())
    throw InputError(origin + ": this subsection needs a name, as in 'subsection " + *kind +
                     " top'");
  if (name.size() > limits::expression_length)
    throw InputError(origin + format(": the name is longer than the limit of %zu characters",
                                     limits::expression_length));
  for (std::size_t i = 0; i < sections_.size(); ++i)
    if (sections_[i].kind == *kind && sections_[i].name == name)
      return i;
  if (sections_.size() > limits::named_sections)
    throw InputError(origin +
                     format(": more subsections than the limit of %zu", limits::named_sections));
  sections_.push_back({*kind, name, origin, {}});
  return sections_.size() - 1;
}

std::string Parameters::declared_key(std::size_t section, const std::string &key,
                                     const std::string &origin) const {
  const std::string &kind = sections_[section].kind;
  if (const Declaration *found = find_declaration(declarations_, kind, key))
    return found->key;

  const auto place = [](const std::string &name) {
    return name.empty() ? std::string("at the top level") : "in subsection " + quote(name);
  };
  std::vector<std::string> keys_here;
  std::vector<std::string> all_keys;
  for (const Declaration &declaration : declarations_) {
    all_keys.push_back(declaration.key);
    if (declaration.section == kind)
      keys_here.push_back(declaration.key);
  }
  const auto homes = [&](const std::string &name) {
    std::vector<std::string> places;
    for (const Declaration &declaration : declarations_)
      if (comparable(declaration.key) == comparable(name))
        places.push_back(place(declaration.section));
    return join(places, " or ");
  };
  const std::string fault =
      origin + ": unknown key " + quote(key) + " " + place(sections_[section].header());
  if (!homes(key).empty())
    throw InputError(fault + "; it belongs " + homes(key));
  if (const std::string other = closest(key, all_keys);
      closest(key, keys_here).empty() && !other.empty())
    throw InputError(fault + "; did you mean " + quote(other) + ", " + homes(other) + "?");
  throw InputError(fault + suggestion(key, keys_here));
}

void Parameters::apply_override(const std::string &assignment) {
  const std::string text = plain_spaces(decode_text(assignment));
  const std::string origin = "--set " + quote(text);
  const std::size_t equals = text.find('=');
  if (equals == std::string::npos || trim(text).find('\n') != std::string::npos)
    throw InputError(origin + ": expected 'Section/Key=value', on one line");
  const std::string path = text.substr(0, equals);
  const std::size_t slash = path.rfind('/');
  const std::size_t section =
      slash == std::string::npos || slash == 0 ? 0 : open(trim(path.substr(0, slash)), origin);
  const std::string key = declared_key(section, trim(path.substr(slash + 1)), origin);
  set(section, key,
      {trim(text.substr(equals + 1)), origin, std::filesystem::path(file_).parent_path()});
}

void Parameters::set_constant(const std::string &assignment) {
  const std::string text = trim(plain_spaces(decode_text(assignment)));
  const std::string origin = "--constant " + quote(text);
  const auto name_in = [](const std::string &definition) {
    return trim(definition.substr(0, definition.find('=')));
  };
  if (text.find('=') == std::string::npos || text.find('\n') != std::string::npos ||
      split(text, ',').size() > 1)
    throw InputError(origin + ": expected one 'name=value', with decimals written with a point");
  const auto entry = sections_[0].entries.find("Constants");
  if (entry == sections_[0].entries.end())
    throw InputError(origin + ": " + file_ + " has no 'Constants'");
  std::vector<std::string> definitions = split(unquoted(entry->second.value), ',');
  std::vector<std::string> names;
  for (const std::string &definition : definitions) {
    if (std::count(definition.begin(), definition.end(), '{') !=
        std::count(definition.begin(), definition.end(), '}'))
      throw InputError(origin + ": at " + entry->second.origin +
                       ", one choice of a study has several constants; give each its own braces");
    names.push_back(name_in(definition));
  }
  const auto name = std::find(names.begin(), names.end(), name_in(text));
  if (name == names.end())
    throw InputError(origin + ": there is no constant " + quote(name_in(text)) +
                     suggestion(name_in(text), names));
  definitions[name - names.begin()] = *name + " = " + trim(text.substr(text.find('=') + 1));
  entry->second.value = join(definitions, ", ");
  // A program may set one thousands of times.
  entry->second.origin =
      entry->second.origin.substr(0, entry->second.origin.find(" with --constant")) + " with " +
      origin;
}

std::filesystem::path path_of(const Entry &entry) {
  const std::string name = unquoted(entry.value);
  if (name.empty())
    return {};
  std::error_code ignored;
  const auto path = std::filesystem::absolute(entry.folder / name, ignored);
  const auto resolved = std::filesystem::weakly_canonical(path, ignored);
  return resolved.empty() ? path : resolved;
}

namespace {
const std::array<std::pair<std::string, std::string>, 4> quotation_marks = {
    {{"\"", "\""}, {"'", "'"}, {"\u201c", "\u201d"}, {"\u2018", "\u2019"}}};

/// The length of the quotation that begins at a place; 0 if none does.
std::size_t quotation_at(const std::string &text, std::size_t first) {
  for (const auto &[open, close] : quotation_marks)
    if (text.compare(first, open.size(), open) == 0)
      if (const std::size_t end = text.find(close, first + open.size()); end != std::string::npos)
        return end + close.size() - first;
  return 0;
}
} // namespace

std::string unquoted(const std::string &text) {
  for (const auto &[open, close] : quotation_marks)
    if (text.size() >= open.size() + close.size() && text.rfind(open, 0) == 0 &&
        text.compare(text.size() - close.size(), close.size(), close) == 0)
      return text.substr(open.size(), text.size() - open.size() - close.size());
  return text;
}

std::vector<std::string> split_names(const std::string &text, char separator) {
  // No line holds a line break, so that can stand in for the separator within quotes.
  std::string masked = text;
  for (std::size_t i = 0; i < text.size(); ++i)
    if (i == 0 || text[i - 1] == separator || text[i - 1] == ' ') {
      const auto first = masked.begin() + static_cast<std::ptrdiff_t>(i);
      const std::size_t length = quotation_at(text, i);
      std::replace(first, first + static_cast<std::ptrdiff_t>(length), separator, '\n');
      i += length;
    }
  std::vector<std::string> names = split(masked, separator);
  for (std::string &name : names)
    std::replace(name.begin(), name.end(), '\n', separator);
  return names;
}

} // namespace ethos
