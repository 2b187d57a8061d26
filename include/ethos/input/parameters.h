#pragma once

#include <ethos/input/declarations.h>

#include <filesystem>
#include <map>

namespace ethos {

/// One parameter's text, and where it came from.
struct Entry {
  std::string value;
  std::string origin;           ///< "file:line", or the option that set it
  std::filesystem::path folder; ///< where a relative path in it starts
};

struct Section {
  std::string kind; ///< as declared; empty at the top level
  std::string name; ///< of a boundary or a line
  std::string origin;
  std::map<std::string, Entry> entries;

  std::string header() const { return name.empty() ? kind : kind + " " + name; }
  std::string path(const std::string &key) const {
    return kind.empty() ? key : header() + "/" + key;
  }
};

/// What the user set, as text under declared keys.
class Parameters {
public:
  Parameters(Declarations declarations, std::string file);

  const Declarations &declarations() const { return declarations_; }
  const std::string &file() const { return file_; }
  /// That file, and those that it includes.
  const std::vector<std::filesystem::path> &files_read() const { return files_read_; }
  void add_file_read(const std::filesystem::path &file) {
    std::error_code ignored;
    files_read_.push_back(std::filesystem::absolute(file, ignored));
  }
  /// The top level first, then the subsections in the order of their first mention.
  const std::vector<Section> &sections() const { return sections_; }
  /// The subsection of a kind without names; an empty one if the user left it out.
  Section section(const std::string &kind) const;

  /// The position in sections() of the subsection with this header, which is added if new.
  std::size_t open(const std::string &header, const std::string &origin);
  /// The declared spelling of a key of that subsection.
  std::string declared_key(std::size_t section, const std::string &key,
                           const std::string &origin) const;
  void set(std::size_t section, const std::string &key, Entry entry) {
    sections_[section].entries[key] = std::move(entry);
  }
  /// Applies `Section/Key=value`.
  void apply_override(const std::string &assignment);
  /// Applies `name=value` to one of the constants.
  void set_constant(const std::string &assignment);

private:
  Declarations declarations_;
  std::string file_;
  std::vector<std::filesystem::path> files_read_;
  std::vector<Section> sections_;
};

/// The absolute path that an entry names; empty if the entry is.
std::filesystem::path path_of(const Entry &entry);

/// Without one pair of surrounding quotes.
std::string unquoted(const std::string &text);
/// As split(), but a name in quotes may hold the separator.
std::vector<std::string> split_names(const std::string &text, char separator);

} // namespace ethos
