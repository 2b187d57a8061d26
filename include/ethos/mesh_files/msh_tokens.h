#pragma once

#include <string>
#include <string_view>

namespace ethos {

/// Reads the lines and numbers of a .msh file, as text or binary. Every fault is an InputError with
/// the file's name and, in a text file, the line.
class MshTokens {
public:
  MshTokens(std::string_view bytes, std::string name)
      : bytes_(bytes), name_(std::move(name)), end_(bytes.size()) {}

  [[noreturn]] void fail(const std::string &cause) const;
  bool is_at_end() const { return position_ >= end_; }
  /// What is left of the line, trimmed.
  std::string line();

  /// Reading stops at the footer of the section whose header was the last line.
  void enter_section(const std::string &header);
  /// Moves behind the footer. Only blanks may be left if the section `was_read`.
  void leave_section(bool was_read);

  /// Reads the 1 that shows the byte order. From here on numbers are binary.
  void start_binary(int size_bytes);
  bool is_binary() const { return size_bytes_ > 0; }

  long long integer();
  /// An integer that a binary file of format 4 holds as a size_t.
  long long size();
  double real();
  /// An integer that is text in a binary file too, and ends its line.
  long long text_integer();
  /// Refuses a number of entries that the rest of the section cannot hold.
  std::size_t count(long long announced) const;
  /// Whether a text line has more on it.
  bool row_goes_on();
  void end_row();

private:
  std::string_view word();
  long long whole(std::string_view text) const;
  double finite(std::string_view text) const;
  template <class T>
  T binary();

  std::string_view bytes_;
  std::string name_;
  std::size_t end_, position_ = 0, last_start_ = 0;
  int size_bytes_ = 0;
  bool is_swapped_ = false;
};

} // namespace ethos
