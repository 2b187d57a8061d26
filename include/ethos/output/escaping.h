#pragma once

#include <string>

namespace ethos {

// User's text stays text in every format.

std::string html_text(const std::string &text);
/// Quoted where needed, and marked as text where a spreadsheet would take it for a formula.
std::string csv_text(const std::string &text);
/// Percent-encodes what could leave the folder or trouble a file system. No two names collide.
std::string file_name(const std::string &text);

std::string base64(const void *data, std::size_t size);

} // namespace ethos
