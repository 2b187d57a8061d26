#include <ethos/base/index.h>
#include <ethos/input/decoding.h>

#include <boost/algorithm/string/replace.hpp>
#include <unicode/ucnv.h>
#include <unicode/ucnv_cb.h>
#include <unicode/unistr.h>

#include <algorithm>

namespace ethos {

namespace {
/// A Latin-1 comment may stand in a UTF-8 file.
void read_as_windows_1252(const void * /*context*/, UConverterToUnicodeArgs *arguments,
                          const char *bytes, int32_t size, UConverterCallbackReason reason,
                          UErrorCode *status) {
  if (reason > UCNV_IRREGULAR)
    return;
  const icu::UnicodeString text(bytes, size, "windows-1252");
  *status = U_ZERO_ERROR;
  ucnv_cbToUWriteUChars(arguments, text.getBuffer(), text.length(), 0, status);
}

std::string to_utf8(const std::string &bytes) {
  UErrorCode status = U_ZERO_ERROR;
  const char *encoding =
      ucnv_detectUnicodeSignature(bytes.data(), count_of(bytes), nullptr, &status);
  if (encoding == nullptr && bytes.size() >= 4 && (bytes[0] == 0) != (bytes[1] == 0) &&
      (bytes[2] == 0) != (bytes[3] == 0))
    encoding = bytes[0] == 0 ? "UTF-16BE" : "UTF-16LE";
  const icu::LocalUConverterPointer converter(
      ucnv_open(encoding != nullptr ? encoding : "UTF-8", &status));
  ucnv_setToUCallBack(converter.getAlias(), read_as_windows_1252, nullptr, nullptr, nullptr,
                      &status);
  std::string text;
  return icu::UnicodeString(bytes.data(), count_of(bytes), converter.getAlias(), status)
      .toUTF8String(text);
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
  replace_each(text, {"\u2212", "\u2010", "\u2011", "\u2012", "\u2013", "\u2014"}, "-");
  for (char sign = '+'; sign <= '9' && text.find("\xef\xbc") != std::string::npos; ++sign)
    boost::algorithm::replace_all(text, "\xef\xbc" + std::string(1, static_cast<char>(sign + 0x60)),
                                  std::string(1, sign)); // full width
  replace_each(text, {"\u00d7", "\u00b7", "\u22c5", "\u2217"}, "*");
  replace_each(text, {"\u03c0"}, "pi");
  return text;
}

} // namespace ethos
