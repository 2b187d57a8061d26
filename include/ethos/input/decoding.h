#pragma once

#include <string>

namespace ethos {

/// Turns a file's bytes into UTF-8 with \n line ends. It reads UTF-8, UTF-16 and UTF-32, with or
/// without a byte order mark, and takes what is none of them for Windows-1252 (Latin-1).
std::string decode_text(const std::string &bytes);

/// Replaces typographic spaces with plain ones, and drops invisible characters.
std::string plain_spaces(std::string text);

/// Replaces pasted minus signs, dashes and multiplication signs with their ASCII forms.
std::string plain_symbols(std::string text);

} // namespace ethos
