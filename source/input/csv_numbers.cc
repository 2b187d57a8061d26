#include <ethos/base/error.h>
#include <ethos/base/index.h>
#include <ethos/base/text.h>
#include <ethos/input/csv_numbers.h>
#include <ethos/input/decoding.h>

#include <boost/algorithm/string/replace.hpp>

#include <algorithm>
#include <charconv>
#include <optional>
#include <regex>
#include <sstream>

namespace ethos {

namespace {
using Cells = std::vector<std::string>;

bool is_figure(char letter) {
  return letter >= '0' && letter <= '9';
}

/// What programs write for a number that they do not have.
bool is_lost_number(const std::string &cell) {
  static const std::regex forms(R"([-+]?(nan|inf|infinity)|#?n/?a|null|#[a-z/0]+[!?])",
                                std::regex::icase);
  return cell.size() < 16 && std::regex_match(cell, forms);
}

/// With a space as the separator, any run of spaces and tabs is one.
Cells cells_of(const std::string &line, char separator) {
  const bool has_comment = line[0] != '#' || !is_lost_number(line.substr(0, line.find(separator)));
  Cells cells(1);
  bool is_quoted = false;
  for (const char letter : line) {
    const bool is_blank = letter == ' ' || letter == '\t';
    if (letter == '"')
      is_quoted = !is_quoted;
    else if (letter == '#' && has_comment && !is_quoted &&
             (cells.back().empty() || cells.back().back() == ' ') &&
             (cells.size() == 1 || !cells.back().empty() || separator == ' '))
      break;
    else if (is_quoted || (separator == ' ' ? !is_blank : letter != separator))
      cells.back() += is_blank ? ' ' : letter;
    else if (separator != ' ' || !cells.back().empty())
      cells.emplace_back();
  }
  for (std::string &cell : cells)
    cell = trim(cell);
  while (!cells.empty() && cells.back().empty())
    cells.pop_back();
  return cells;
}

/// A cell as a number, if a `mark` stands before its decimals. The other mark, a space or an
/// apostrophe may stand between its thousands.
std::optional<double> number_in(const std::string &cell, char mark) {
  std::string plain;
  bool is_whole = true;
  std::size_t figures = 0; // since the last separator
  for (std::size_t i = cell[0] == '+' || cell[0] == '\'' ? 1 : 0; i < cell.size(); ++i) {
    const char letter = cell[i];
    if (letter == (mark == '.' ? ',' : '.') || letter == ' ' || letter == '\'') {
      const std::size_t end = std::min(cell.find_first_not_of("0123456789", i + 1), cell.size());
      if (!is_whole || figures == 0 || figures > 3 || end != i + 4 ||
          plain[plain[0] == '-' ? 1 : 0] == '0' || std::isalpha(cell[end] & 0x7f) != 0)
        return std::nullopt;
      figures = 0;
      continue;
    }
    figures += is_figure(letter) ? 1 : 0;
    is_whole = is_whole && (is_figure(letter) || plain.empty()) && letter != mark;
    plain += letter == mark ? '.' : letter == 'D' || letter == 'd' ? 'e' : letter;
  }
  double value = 0;
  const auto [end, error] = std::from_chars(plain.data(), plain.data() + plain.size(), value);
  if (error != std::errc() || end != plain.data() + plain.size() || !std::isfinite(value))
    return std::nullopt;
  return value;
}

bool is_a_number(const std::string &cell) {
  return number_in(cell, '.') || number_in(cell, ',');
}

/// Where the numbers end that a row begins with; at its start unless there are two.
Cells::const_iterator end_of_numbers(const Cells &cells) {
  const auto end = std::find_if(cells.begin(), cells.end(), [](const std::string &cell) {
    return !cell.empty() && !is_a_number(cell);
  });
  return end - cells.begin() - std::count(cells.begin(), end, "") > 1 ? end : cells.begin();
}

/// Whether a row is meant as numbers, if perhaps with a slip.
bool looks_like_data(const Cells &row) {
  const std::string &first =
      *std::find_if(row.begin(), row.end(), [](const std::string &cell) { return !cell.empty(); });
  return is_a_number(first) ||
         (row.size() > 1 && is_a_number(row.back()) &&
          (std::any_of(first.begin(), first.end(), is_figure) || is_lost_number(first)));
}

/// The first of those that give the most rows of numbers. A decimal comma splits a row too, and so
/// the comma comes late.
char separator_of(const std::string &text) {
  constexpr int sample = 1000;
  std::pair<int, char> best = {0, ','};
  for (const char separator : {';', '\t', '|', ',', ' '}) {
    std::istringstream lines(text.substr(0, 100 * sample));
    int count = 0;
    std::string line;
    for (int k = 0; k < sample && std::getline(lines, line); ++k)
      if (const Cells cells = cells_of(line, separator); end_of_numbers(cells) != cells.begin())
        ++count;
    if (count > best.first)
      best = {count, separator};
  }
  return best.second;
}

class CsvReader {
public:
  CsvReader(const std::string &text, const std::string &name)
      : name_(name), separator_(separator_of(text)) {
    std::istringstream lines(text);
    for (std::string line; std::getline(lines, line);) {
      ++line_;
      if (const Cells cells = cells_of(line, separator_); !cells.empty())
        take(without_remarks(cells));
    }
  }

  NumberRows result() {
    if (rows_.lines.empty())
      throw InputError(name_ + ": no row has two or more numbers, and nothing else; a table needs "
                               "a column for each argument, and then one for the value");
    // Elsewhere than between semicolons, few would write a thousand as 1.000.
    const bool is_point = separator_ != ';' && unsure_commas_.cell.empty();
    if (const Example &unsure = unsure_commas_.cell.empty() ? unsure_points_ : unsure_commas_;
        points_.cell.empty() && commas_.cell.empty() && !unsure.cell.empty() && !is_point)
      fail(unsure.line, quote(unsure.cell) +
                            " may have decimals or thousands, and no other "
                            "number tells; save the file with decimal points, "
                            "commas between the columns and no thousands separators");
    if (!commas_.cell.empty())
      for (const auto &[place, value] : with_comma_)
        rows_.numbers[place] = value;
    drop_row_numbers();
    return std::move(rows_);
  }

private:
  struct Example {
    int line = 0;
    std::string cell;
  };

  [[noreturn]] void fail(int line, const std::string &cause) const {
    throw InputError(name_ + format(":%d: ", line) + cause);
  }

  [[noreturn]] void refuse(int line, const Cells &cells) const {
    for (const std::string &cell : cells)
      if (!cell.empty() && !is_a_number(cell))
        fail(line, quote(cell) + " is no number");
    const auto filled = std::count_if(cells.begin(), cells.end(),
                                      [](const std::string &cell) { return !cell.empty(); });
    fail(line, filled != rows_.width
                   ? format("the row has %td number%s, but line %d has %d", filled,
                            filled == 1 ? "" : "s", rows_.lines[0], rows_.width)
                   : format("the numbers stand in other columns than on line %d", rows_.lines[0]));
  }

  /// Those stand behind the numbers, in a column that has a heading.
  Cells without_remarks(const Cells &cells) const {
    auto end = end_of_numbers(cells);
    while (end != cells.begin() && end[-1].empty())
      --end;
    const std::size_t size = end - cells.begin();
    return size > 0 && size < header_.size() && size >= is_filled_.size()
               ? Cells(cells.begin(), end)
               : cells;
  }

  /// Titles and headers stand before the numbers, and notes behind. A row with a slip is neither.
  void take(const Cells &cells) {
    if (rows_.lines.empty() && end_of_numbers(cells) != cells.end()) {
      header_ = cells;
      header_line_ = line_;
      return;
    }
    if (rows_.lines.empty()) {
      start(cells);
      if (!header_.empty() && looks_like_data(header_))
        refuse(header_line_, header_);
    } else if (cells == header_)
      return;
    else if (note_line_ > 0 && looks_like_data(cells))
      refuse(note_line_, note_);
    else if (!looks_like_data(cells)) {
      note_ = note_line_ > 0 ? note_ : cells;
      note_line_ = note_line_ > 0 ? note_line_ : line_;
      return;
    } else
      rows_.lines.push_back(line_);
    if (cells.size() != is_filled_.size())
      refuse(line_, cells);
    for (std::size_t c = 0; c < cells.size(); ++c)
      if (cells[c].empty() == is_filled_[c] || (is_filled_[c] && !add(cells[c])))
        refuse(line_, cells);
  }

  void start(const Cells &cells) {
    for (const std::string &cell : cells)
      is_filled_.push_back(!cell.empty());
    rows_.width = static_cast<int>(std::count(is_filled_.begin(), is_filled_.end(), true));
    rows_.lines.push_back(line_);
  }

  /// Which mark has the decimals is known only at the end.
  bool add(const std::string &cell) {
    const std::optional<double> by_point = number_in(cell, '.');
    const std::optional<double> by_comma = number_in(cell, ',');
    if (!by_point && !by_comma)
      return false;
    if (by_point != by_comma) {
      Example &example = !by_comma                             ? points_
                         : !by_point                           ? commas_
                         : cell.find(',') == std::string::npos ? unsure_points_
                                                               : unsure_commas_;
      if (example.cell.empty())
        example = {line_, cell};
      if (!points_.cell.empty() && !commas_.cell.empty())
        fail(line_, format("line %d has a decimal point, in ", points_.line) + quote(points_.cell) +
                        format(", but line %d a decimal comma, in ", commas_.line) +
                        quote(commas_.cell));
      if (by_point && by_comma && points_.cell.empty())
        with_comma_.emplace_back(rows_.numbers.size(), *by_comma);
    }
    rows_.numbers.push_back(by_point ? *by_point : by_comma.value_or(0));
    return true;
  }

  /// As pandas and R write them: under an empty heading.
  void drop_row_numbers() {
    const std::size_t width = rows_.width;
    if (width < 3 || header_.size() != width || !header_[0].empty() || !is_filled_[0])
      return;
    Vector rest;
    for (std::size_t i = 0; i < rows_.numbers.size(); ++i)
      if (const std::size_t row = i / width; i % width > 0)
        rest.push_back(rows_.numbers[i]);
      else if (rows_.numbers[i] != rows_.numbers[0] + static_cast<double>(row))
        return;
    rows_.numbers = std::move(rest);
    --rows_.width;
  }

  const std::string &name_;
  char separator_;
  int line_ = 0, header_line_ = 0, note_line_ = 0;
  Cells header_, note_;
  std::vector<bool> is_filled_;
  Example points_, commas_, unsure_points_, unsure_commas_;
  std::vector<std::pair<std::size_t, double>> with_comma_;
  NumberRows rows_;
};
} // namespace

NumberRows read_csv_numbers(const std::string &bytes, const std::string &name) {
  std::string text = decode_text(bytes);
  if (text.find('\0') != std::string::npos)
    throw InputError(name + ": it is not a text file; save the table as CSV");
  // A tab may separate the columns, and no other kind of space does.
  std::replace(text.begin(), text.end(), '\t', '\0');
  text = plain_symbols(plain_spaces(std::move(text)));
  std::replace(text.begin(), text.end(), '\0', '\t');
  boost::algorithm::replace_all(text, "\u2019", "'");
  return CsvReader(text, name).result();
}

} // namespace ethos
