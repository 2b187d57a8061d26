#include <ethos/base/mpi.h>
#include <ethos/base/text.h>
#include <ethos/input/decoding.h>
#include <ethos/input/limits.h>
#include <ethos/input/prm_reader.h>

#include <cerrno>
#include <cstring>
#include <fstream>
#include <sstream>

namespace ethos {

namespace {
std::string without_comment(const std::string &line) {
  std::string kept;
  for (const char letter : line)
    if (letter != '#')
      kept += letter;
    else if (!kept.empty() && kept.back() == '\\')
      kept.back() = '#';
    else
      break;
  return trim(kept);
}

class Reader {
public:
  Reader(Parameters &parameters, const FileSource &source)
      : parameters_(parameters), source_(source) {}

  void read(const std::filesystem::path &file, const std::string &included_at, int depth) {
    std::istringstream lines(load(file, included_at));
    parameters_.add_file_read(file);
    const std::size_t outer_section = section_;
    std::string statement;
    std::string origin;
    int number = 0;
    for (std::string line; std::getline(lines, line);) {
      ++number;
      if (statement.empty())
        origin = file.string() + ":" + std::to_string(number);
      statement += without_comment(line);
      if (!statement.empty() && statement.back() == '\\' && lines.peek() != EOF)
        statement.pop_back();
      else if (!statement.empty())
        interpret(std::exchange(statement, ""), origin, file.parent_path(), depth);
    }
    if (section_ != outer_section && section_ != 0)
      throw InputError(opened_at_ + ": subsection " + quote(header()) + " has no 'end'");
  }

private:
  std::string header() const { return parameters_.sections()[section_].header(); }

  std::string load(const std::filesystem::path &file, const std::string &included_at) {
    try {
      const std::string bytes = source_(file, limits::parameter_file_bytes);
      bytes_ += bytes.size();
      if (bytes_ > limits::parameter_file_bytes)
        throw InputError(format("the parameters are larger than the limit of %zu MiB",
                                limits::parameter_file_bytes >> 20U));
      std::string text = plain_spaces(decode_text(bytes));
      if (text.find('\0') != std::string::npos)
        throw InputError("it is not a text file");
      return text;
    } catch (const InputError &error) {
      throw InputError(included_at.empty()
                           ? file.string() + ": cannot be read: " + error.what()
                           : included_at + ": cannot include " + quote(file) + ": " + error.what());
    }
  }

  void interpret(const std::string &statement, const std::string &origin,
                 const std::filesystem::path &folder, int depth) {
    const std::string word = lowercase(statement.substr(0, statement.find(' ')));
    const std::string rest = trim(statement.substr(word.size()));
    if (word == "set")
      set(rest, origin, folder);
    else if (word == "subsection") {
      if (section_ != 0)
        throw InputError(origin + ": subsection " + quote(header()) + ", opened at " + opened_at_ +
                         ", needs an 'end' before another begins");
      section_ = parameters_.open(rest, origin);
      opened_at_ = origin;
    } else if (word == "end" && rest.empty()) {
      if (section_ == 0)
        throw InputError(origin + ": 'end' without a subsection");
      section_ = 0;
    } else if (word == "include") {
      if (depth >= limits::include_depth || ++n_included_ > limits::included_files)
        throw InputError(
            origin +
            format(": includes pass the limit of %d deep or %d in all; does a file include itself?",
                   limits::include_depth, limits::included_files));
      read(folder / unquoted(rest), origin, depth + 1);
    } else {
      const std::string meant = closest(word, {"set", "subsection", "end", "include"});
      const bool lacks_set = meant.empty() && statement.find('=') != std::string::npos;
      throw InputError(origin + ": cannot understand " + quote(statement) +
                       (lacks_set ? "; did you mean " + quote("set " + statement) + "?"
                                  : "; a line is 'set Key = value', 'subsection Name', 'end', "
                                    "'include FILE' or a # comment"));
    }
  }

  void set(const std::string &assignment, const std::string &origin,
           const std::filesystem::path &folder) {
    const std::size_t equals = assignment.find('=');
    if (equals == std::string::npos)
      throw InputError(origin + ": " + quote("set " + assignment) + " has no '='");
    const std::string key =
        parameters_.declared_key(section_, trim(assignment.substr(0, equals)), origin);
    const auto &entries = parameters_.sections()[section_].entries;
    const auto file_of = [](const std::string &place) { return place.substr(0, place.rfind(':')); };
    // Overriding an included file is what includes are for; twice in one file is a slip.
    if (const auto earlier = entries.find(key); earlier != entries.end() &&
                                                earlier->second.origin != origin &&
                                                file_of(earlier->second.origin) == file_of(origin))
      throw InputError(origin + ": " + quote(key) + " is set twice, here and at " +
                       earlier->second.origin);
    parameters_.set(section_, key, {trim(assignment.substr(equals + 1)), origin, folder});
  }

  Parameters &parameters_;
  const FileSource &source_;
  std::size_t section_ = 0;
  std::string opened_at_;
  std::size_t bytes_ = 0;
  int n_included_ = 0;
};
} // namespace

std::string read_on_all_ranks(const std::filesystem::path &file, std::size_t most) {
  std::string bytes;
  mpi::on_root([&] {
    std::error_code ignored;
    if (std::filesystem::is_directory(file, ignored))
      throw InputError("it is a folder");
    std::ifstream stream(file, std::ios::binary);
    if (!stream)
      throw InputError(std::strerror(errno));
    std::array<char, 1U << 16U> piece{};
    while (stream && bytes.size() <= most) {
      stream.read(piece.data(), piece.size());
      bytes.append(piece.data(), stream.gcount());
    }
  });
  mpi::broadcast(bytes);
  return bytes;
}

Parameters read_parameters(const std::filesystem::path &file, Declarations declarations,
                           const FileSource &source) {
  Parameters parameters(std::move(declarations), file.string());
  Reader(parameters, source).read(file, "", 0);
  return parameters;
}

} // namespace ethos
