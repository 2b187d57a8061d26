#include <ethos/base/error.h>
#include <ethos/base/text.h>
#include <ethos/mesh_files/msh_tokens.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <utility>

namespace ethos {

namespace {
bool is_blank(char letter) {
  return letter == ' ' || letter == '\t' || letter == '\r';
}
} // namespace

void MshTokens::fail(const std::string &cause) const {
  if (is_binary())
    throw InputError(name_ + ": the file is damaged, or not one that Ethos reads: " + cause);
  const auto number = std::count(bytes_.begin(), bytes_.begin() + last_start_, '\n') + 1;
  throw InputError(name_ + ":" + std::to_string(number) + ": " + cause);
}

std::string MshTokens::line() {
  last_start_ = std::min(position_, end_);
  const std::size_t stop = std::min(bytes_.find('\n', last_start_), end_);
  position_ = std::min(stop + 1, end_);
  return trim(std::string(bytes_.substr(last_start_, stop - last_start_)));
}

void MshTokens::enter_section(const std::string &header) {
  const std::string footer = "$End" + header.substr(1);
  const std::size_t end = bytes_.find(footer, position_);
  if (end == std::string::npos)
    fail("the file is cut short: " + quote(header) + " has no " + quote(footer));
  end_ = end;
}

void MshTokens::leave_section(bool was_read) {
  while (was_read && !is_at_end())
    if (!line().empty())
      fail("the section holds more than it announced");
  position_ = std::exchange(end_, bytes_.size());
  line();
}

void MshTokens::start_binary(int size_bytes) {
  size_bytes_ = size_bytes;
  const long long one = integer();
  is_swapped_ = one == 1 << 24U;
  if (one != 1 && !is_swapped_)
    fail("it is marked as binary, but lacks the 1 that follows");
}

template <class T>
T MshTokens::binary() {
  if (end_ - position_ < sizeof(T))
    fail("a section ends before all that it announced");
  std::array<char, sizeof(T)> copy{};
  std::memcpy(copy.data(), &bytes_[position_], sizeof(T));
  position_ += sizeof(T);
  if (is_swapped_)
    std::reverse(copy.begin(), copy.end());
  T value{};
  std::memcpy(&value, copy.data(), sizeof(T));
  return value;
}

std::string_view MshTokens::word() {
  while (position_ < end_ && (is_blank(bytes_[position_]) || bytes_[position_] == '\n'))
    ++position_;
  last_start_ = position_;
  if (is_at_end())
    fail("the section ends before all that it announced");
  while (position_ < end_ && !is_blank(bytes_[position_]) && bytes_[position_] != '\n')
    ++position_;
  return bytes_.substr(last_start_, position_ - last_start_);
}

double MshTokens::finite(std::string_view text) const {
  double value = 0;
  const auto parsed = std::from_chars(text.begin() + (text[0] == '+' ? 1 : 0), text.end(), value);
  if (parsed.ptr != text.end() || parsed.ec != std::errc() || !std::isfinite(value))
    fail(quote(std::string(text)) + " is not a finite number");
  return value;
}

long long MshTokens::whole(std::string_view text) const {
  long long value = 0;
  if (const auto parsed = std::from_chars(text.begin(), text.end(), value);
      parsed.ptr == text.end() && parsed.ec == std::errc())
    return value;
  // Some converters write 1.0 for 1.
  const double number = finite(text);
  if (number != std::round(number) || std::abs(number) > 1e15)
    fail(quote(std::string(text)) + " is not a whole number");
  return std::llround(number);
}

long long MshTokens::integer() {
  return is_binary() ? binary<std::int32_t>() : whole(word());
}

long long MshTokens::size() {
  return size_bytes_ == 8 ? binary<std::int64_t>() : integer();
}

double MshTokens::real() {
  const double value = is_binary() ? binary<double>() : finite(word());
  if (!std::isfinite(value))
    fail("a coordinate is not a finite number");
  return value;
}

long long MshTokens::text_integer() {
  const long long value = whole(word());
  if (const std::string rest = row_goes_on() ? line() : ""; !rest.empty())
    fail("expected the end of the line, but found " + quote(rest));
  position_ = std::min(position_ + 1, end_);
  return value;
}

std::size_t MshTokens::count(long long announced) const {
  if (announced < 0 || static_cast<std::size_t>(announced) > end_ - position_)
    fail("the section announces " + std::to_string(announced) + " entries, more than it can hold");
  return announced;
}

bool MshTokens::row_goes_on() {
  while (position_ < end_ && is_blank(bytes_[position_]))
    ++position_;
  return position_ < end_ && bytes_[position_] != '\n';
}

void MshTokens::end_row() {
  if (!is_binary() && row_goes_on())
    fail("the line has too many numbers, or the one before it too few");
}

} // namespace ethos
