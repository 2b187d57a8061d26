#include <ethos/base/error.h>
#include <ethos/base/text.h>
#include <ethos/input/decoding.h>
#include <ethos/input/limits.h>
#include <ethos/mesh/gmsh_screening.h>

#include <array>
#include <cerrno>
#include <charconv>
#include <cstring>
#include <fstream>
#include <set>
#include <string_view>

namespace ethos {

namespace {
class Screen {
public:
  Screen(const std::string &bytes, std::string name) : bytes_(bytes), name_(std::move(name)) {}

  std::string run() {
    std::set<std::string> seen;
    while (position_ < bytes_.size()) {
      const std::string header = trim(std::string(line()));
      if (header.empty())
        continue;
      if (seen.count("$MeshFormat") == 0 && header != "$MeshFormat" && header != "$Comments")
        fail("this is no Gmsh mesh: it does not begin with $MeshFormat; save the mesh in format "
             "2.2 or 4.1 (scripts are never run)");
      if (header[0] != '$')
        fail("expected the start of a section, but found " + quote(header));
      const std::string footer = "$End" + header.substr(1);
      end_ = bytes_.find(footer, position_);
      if (end_ == std::string::npos)
        fail("the file is cut short: " + quote(header) + " has no " + quote(footer));
      seen.insert(header);
      section(header, footer);
      position_ = end_;
      line();
    }
    if (seen.count("$Elements") == 0 || seen.count("$Nodes") + seen.count("$ParametricNodes") == 0)
      throw InputError(
          name_ +
          (seen.empty()
               ? ": the file is empty"
               : ": the file is cut short, or holds no mesh: it lacks $Nodes or $Elements"));
    return std::move(kept_);
  }

private:
  [[noreturn]] void fail(const std::string &cause) const {
    const auto number = std::count(bytes_.data(), bytes_.data() + line_start_, '\n') + 1;
    throw InputError(name_ + (binary_ ? "" : ":" + std::to_string(number)) + ": " + cause);
  }

  std::string_view line() {
    line_start_ = position_;
    const std::size_t stop = std::min(bytes_.find('\n', position_), bytes_.size());
    position_ = stop + 1;
    return {bytes_.data() + line_start_, stop - line_start_};
  }

  double number(const char *first, const char *last) const {
    // Most are integers, which are read far faster as such.
    int integer = 0;
    if (const auto parsed = std::from_chars(first, last, integer);
        parsed.ptr == last && parsed.ec == std::errc())
      return integer;
    double value = 0;
    const auto parsed = std::from_chars(first + (*first == '+' ? 1 : 0), last, value);
    if (parsed.ptr != last || parsed.ec != std::errc() || !std::isfinite(value))
      fail(quote(std::string(first, last)) + " is not a finite number");
    return value;
  }

  /// The next line of the section that is not blank.
  const std::vector<double> &numbers(std::size_t least) {
    for (numbers_.clear(); numbers_.empty();) {
      const std::string_view text = line();
      if (line_start_ >= end_)
        fail("the section ends before all that it announced");
      const auto is_blank = [](char c) { return c == ' ' || c == '\t'; };
      const char *end = text.data() + text.size();
      for (const char *first = std::find_if_not(text.data(), end, is_blank); first != end;) {
        const char *last = std::find_if(first, end, is_blank);
        numbers_.push_back(number(first, last));
        first = std::find_if_not(last, end, is_blank);
      }
    }
    if (numbers_.size() < least)
      fail(format("expected %zu numbers or more, but found %zu", least, numbers_.size()));
    return numbers_;
  }

  std::size_t count(std::size_t position) {
    const double value = numbers(position + 1)[position];
    if (value < 0 || value > static_cast<double>(end_ - position_))
      fail("the section announces " + shortest(value) + " entries, more than it can hold");
    return static_cast<std::size_t>(value);
  }

  void section(const std::string &header, const std::string &footer) {
    const std::set<std::string> wanted = {
        "$MeshFormat", "$PhysicalNames",   "$Entities", "$PartitionedEntities",
        "$Nodes",      "$ParametricNodes", "$Elements"};
    if (wanted.count(header) == 0)
      return;
    std::string body = bytes_.substr(position_, end_ - position_);
    if (header == "$MeshFormat") {
      version_ = numbers(3)[0];
      if (version_ != 4.1 && (version_ < 2 || version_ > 2.2))
        fail("Gmsh format " + shortest(version_) +
             " is not read; save the mesh in format 2.2 or 4.1");
      binary_ = numbers_[1] != 0;
    } else if (!binary_ &&
               (header == "$Nodes" || header == "$ParametricNodes" || header == "$Elements")) {
      if (header != "$Elements")
        check_nodes();
      else if (version_ < 4)
        body = old_elements();
      else
        check_elements();
      while (position_ < end_)
        if (!trim(std::string(line())).empty() && line_start_ < end_)
          fail("the section holds more than it announced");
    }
    kept_ += header + "\n";
    kept_ += body;
    kept_ += footer + "\n";
  }

  void check_nodes() {
    if (version_ < 4)
      for (std::size_t left = count(0); left > 0; --left)
        nodes_.push_back(numbers(4)[0]);
    else
      for (std::size_t blocks = count(0); blocks > 0; --blocks) {
        const std::size_t size = count(3);
        for (std::size_t i = 0; i < size; ++i)
          nodes_.push_back(numbers(1)[0]);
        for (std::size_t i = 0; i < size; ++i)
          numbers(3);
      }
    std::sort(nodes_.begin(), nodes_.end());
    if (const auto twice = std::adjacent_find(nodes_.begin(), nodes_.end()); twice != nodes_.end())
      fail("node " + shortest(*twice) + " is defined twice in the section that ends here");
  }

  bool is_node(double tag) const {
    // Nodes are nearly always numbered from 1 without gaps.
    if (tag >= 1 && tag <= static_cast<double>(nodes_.size()) &&
        nodes_[static_cast<std::size_t>(tag) - 1] == tag)
      return true;
    return std::binary_search(nodes_.begin(), nodes_.end(), tag);
  }

  void check_references(std::size_t first) const {
    for (std::size_t i = first; i < numbers_.size(); ++i)
      if (!is_node(numbers_[i]))
        fail(format("element %.0f refers to node %.0f, which is not defined", numbers_[0],
                    numbers_[i]));
  }

  void check_elements() {
    for (std::size_t blocks = count(0); blocks > 0; --blocks)
      for (std::size_t left = count(3); left > 0; --left) {
        numbers(2);
        check_references(1);
      }
  }

  /// Gmsh attaches physical tags to whole entities, but converters write many tags into one
  /// entity. So each physical tag gets an entity of its own.
  std::string old_elements() {
    const std::size_t size = count(0);
    std::string body = std::to_string(size) + "\n";
    const auto append = [&](double value) {
      std::array<char, 24> digits{};
      char *end = std::to_chars(digits.begin(), digits.end(), std::llround(value)).ptr;
      body.append(digits.data(), end - digits.data()) += ' ';
    };
    for (std::size_t element = 1; element <= size; ++element) {
      const double n_tags = numbers(4)[2];
      if (n_tags < 0 || n_tags + 4 > static_cast<double>(numbers_.size()))
        fail("the element has no nodes after its tags");
      const std::size_t first = 3 + static_cast<std::size_t>(n_tags);
      check_references(first);
      const double physical = n_tags > 0 ? std::abs(numbers_[3]) : 0;
      for (const double value :
           {static_cast<double>(element), numbers_[1], 2., physical, physical + 1})
        append(value);
      std::for_each(numbers_.begin() + static_cast<std::ptrdiff_t>(first), numbers_.end(), append);
      body.back() = '\n';
    }
    return body;
  }

  const std::string &bytes_;
  std::string name_, kept_;
  std::size_t position_ = 0, line_start_ = 0, end_ = 0;
  double version_ = 0;
  bool binary_ = false;
  std::vector<double> numbers_, nodes_;
};
} // namespace

std::string screen_gmsh_bytes(std::string bytes, const std::string &name) {
  // A binary file has the integer 1 right after its version line.
  const bool binary =
      bytes.rfind("$MeshFormat", 0) == 0 && bytes.substr(0, 48).find('\0') != std::string::npos;
  if (!binary) {
    if (bytes.size() > 1 &&
        (bytes[0] != '$' || bytes[1] == '\0' || bytes.find('\n') == std::string::npos))
      bytes = plain_spaces(decode_text(bytes));
    bytes.erase(std::remove(bytes.begin(), bytes.end(), '\r'), bytes.end());
  }
  return Screen(bytes, name).run();
}

std::string screen_gmsh_file(const std::filesystem::path &file) {
  const std::uintmax_t size = std::filesystem::file_size(file);
  if (static_cast<double>(size) > limits::mesh_file_bytes)
    throw InputError(file.string() + format(": the file has %.1f GB; the limit is %.0f GB",
                                            1e-9 * static_cast<double>(size),
                                            1e-9 * limits::mesh_file_bytes));
  std::ifstream stream(file, std::ios::binary);
  std::string bytes(std::min<std::uintmax_t>(size, 4096), '\0');
  const auto read_from = [&](std::size_t first) {
    if (!stream.read(&bytes[first], static_cast<std::streamsize>(bytes.size() - first)))
      throw InputError(file.string() + ": cannot be read: " + std::strerror(errno));
  };
  read_from(0);
  // A large file of another kind is refused from its first bytes.
  if (const std::size_t head = bytes.size(); decode_text(bytes).find('$') != std::string::npos) {
    bytes.resize(size);
    read_from(head);
  }
  return screen_gmsh_bytes(std::move(bytes), file.string());
}

} // namespace ethos
