#include <ethos/input/decoding.h>

#include <boost/algorithm/string/replace.hpp>
#include <boost/locale/encoding_utf.hpp>

#include <algorithm>

namespace ethos {

namespace {
using boost::locale::conv::utf_to_utf;
using namespace std::string_literals;

template <class Unit>
std::string from_units(const std::string &bytes, bool big_endian) {
  std::basic_string<Unit> units(bytes.size() / sizeof(Unit), 0);
  for (std::size_t i = 0; i < units.size() * sizeof(Unit); ++i) {
    const std::size_t byte = i % sizeof(Unit);
    units[i / sizeof(Unit)] |= Unit(static_cast<unsigned char>(bytes[i]))
                               << (8 * (big_endian ? sizeof(Unit) - 1 - byte : byte));
  }
  return utf_to_utf<char>(units);
}

/// Character by character, since a Latin-1 comment may stand in a UTF-8 file.
std::string from_bytes(const std::string &bytes) {
  namespace utf = boost::locale::utf;
  const std::u32string windows =
      U"\u20ac?\u201a\u0192\u201e\u2026\u2020\u2021\u02c6\u2030\u0160\u2039\u0152?\u017d??"
      U"\u2018\u2019\u201c\u201d\u2022\u2013\u2014\u02dc\u2122\u0161\u203a\u0153?\u017e\u0178";
  std::u32string characters;
  for (auto next = bytes.begin(); next != bytes.end();) {
    const auto first = next;
    utf::code_point character = utf::utf_traits<char>::decode(next, bytes.end());
    if (character == utf::illegal || character == utf::incomplete) {
      character = static_cast<unsigned char>(*first);
      if (character < 0xA0)
        character = windows[character - 0x80];
      next = first + 1;
    }
    characters += static_cast<char32_t>(character);
  }
  return utf_to_utf<char>(characters);
}

std::string to_utf8(const std::string &bytes) {
  const auto starts_with = [&](const std::string &mark) {
    return bytes.compare(0, mark.size(), mark) == 0;
  };
  if (starts_with("\xFF\xFE\0\0"s) || starts_with("\0\0\xFE\xFF"s))
    return from_units<char32_t>(bytes, bytes[0] == 0);
  if (starts_with("\xFF\xFE") || starts_with("\xFE\xFF"))
    return from_units<char16_t>(bytes, bytes[0] == '\xFE');
  if (bytes.size() >= 4 && (bytes[0] == 0) != (bytes[1] == 0) && (bytes[2] == 0) != (bytes[3] == 0))
    return from_units<char16_t>(bytes, bytes[0] == 0);
  return from_bytes(bytes);
}

void replace_each(std::string &text, std::initializer_list<const char *> patterns,
                  const char *replacement) {
  for (const char *pattern : patterns)
    boost::algorithm::replace_all(text, pattern, replacement);
}
} // namespace

std::string decode_text(const std::string &bytes) {
  std::string text = to_utf8(bytes);
  replace_each(text, {"\r\r\n", "\r\n", "\r", "\u2028"}, "\n");
  if (!text.empty() && text.back() == '\x1a') // the end-of-file mark of DOS
    text.pop_back();
  return text;
}

std::string plain_spaces(std::string text) {
  replace_each(text, {"\ufeff", "\u200b", "\u200e", "\u200f", "\u2060", "\u00ad"}, "");
  replace_each(text,
               {"\t", "\f", "\v", "\u00a0", "\u2002", "\u2003", "\u2007", "\u2009", "\u200a",
                "\u202f", "\u3000"},
               " ");
  return text;
}

std::string plain_symbols(std::string text) {
  replace_each(text, {"\u2212", "\u2010", "\u2011", "\u2012", "\u2013", "\u2014", "\uff0d"}, "-");
  replace_each(text, {"\u00d7", "\u00b7", "\u22c5", "\u2217"}, "*");
  replace_each(text, {"\u03c0"}, "pi");
  return text;
}

} // namespace ethos
