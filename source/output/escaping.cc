#include <ethos/base/index.h>
#include <ethos/base/text.h>
#include <ethos/output/escaping.h>

#include <cctype>
#include <cstdlib>

namespace ethos {

std::string html_text(const std::string &text) {
  std::string result;
  for (const char letter : text)
    if (std::string("&<>\"'").find(letter) != std::string::npos)
      result += format("&#%d;", letter);
    else
      result += static_cast<unsigned char>(letter) < ' ' && letter != '\n' ? ' ' : letter;
  return result;
}

std::string csv_text(const std::string &text) {
  char *end = nullptr;
  std::strtod(text.c_str(), &end);
  const bool is_formula = *end != '\0' && text.find_first_of("=+-@\t\r") == 0;
  std::string cell = (is_formula ? "'" : "") + text;
  if (cell.find_first_of(",;\"\n\r") == std::string::npos)
    return cell;
  std::string quoted = "\"";
  for (const char letter : cell)
    quoted.append(letter == '"' ? 2 : 1, letter);
  return quoted + "\"";
}

std::string file_name(const std::string &text) {
  std::string result;
  Key hash = 0;
  for (const char letter : text) {
    const auto byte = static_cast<unsigned char>(letter);
    const bool is_safe =
        std::isalnum(byte) != 0 || byte > 0x7F || letter == '_' ||
        (!result.empty() && std::string(" -.+=(),").find(letter) != std::string::npos);
    if (result.size() < 200 || (byte & 0xC0U) == 0x80U)
      result += is_safe ? std::string(1, letter) : format("%%%02X", byte);
    hash = scramble(hash + byte);
  }
  return result.size() < 200 ? result
                             : result + format("~%016llx", static_cast<unsigned long long>(hash));
}

std::string base64(const void *data, std::size_t size) {
  // Boost's iterators for this are several times slower than a disk.
  const char *digits = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  const auto *bytes = static_cast<const unsigned char *>(data);
  std::string text((size + 2) / 3 * 4, '=');
  char *out = text.data();
  for (std::size_t i = 0; i < size; i += 3, out += 4) {
    const bool second = i + 1 < size;
    const bool third = i + 2 < size;
    const unsigned int group =
        (bytes[i] << 16U) + (second ? bytes[i + 1] << 8U : 0) + (third ? bytes[i + 2] : 0);
    out[0] = digits[group >> 18U];
    out[1] = digits[(group >> 12U) % 64];
    out[2] = second ? digits[(group >> 6U) % 64] : '=';
    out[3] = third ? digits[group % 64] : '=';
  }
  return text;
}

} // namespace ethos
