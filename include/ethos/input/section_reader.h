#pragma once

#include <ethos/input/choices.h>
#include <ethos/input/expression.h>
#include <ethos/input/parameters.h>

namespace ethos {

/// Turns the texts of one subsection into typed values, or into an InputError that names the line.
class SectionReader {
public:
  SectionReader(Section section, const Declarations &declarations, int dim,
                const Definitions &known)
      : section_(std::move(section)), declarations_(declarations), dim_(dim), known_(known) {}

  bool is_set(const std::string &key) const { return section_.entries.count(key) > 0; }
  /// A run's parameters.prm sets every key.
  bool is_default(const std::string &key) const {
    return comparable(text(key)) == comparable(declaration(key).default_value);
  }
  std::string label(const std::string &key) const;
  [[noreturn]] void fail(const std::string &key, const std::string &cause) const;

  std::string text(const std::string &key) const;
  /// With any quotes round it, which may belong to the names of a list.
  std::string quoted_text(const std::string &key) const {
    return is_set(key) ? section_.entries.at(key).value : declaration(key).default_value;
  }
  std::filesystem::path path(const std::string &key) const;
  /// The declared spelling of the value.
  std::string choice_name(const std::string &key) const;
  /// A declared name that the enum's table lacks has the value `other`.
  template <class Enum>
  Choice<Enum> named_choice(const std::string &key, Enum other) const {
    const std::string name = choice_name(key);
    for (const Choice<Enum> &choice : choices<Enum>())
      if (choice.name == name)
        return choice;
    return {other, name};
  }
  template <class Enum>
  Enum choice(const std::string &key) const {
    return named_choice(key, Enum()).value;
  }
  int chosen_number(const std::string &key) const { return std::stoi(choice_name(key)); }
  bool flag(const std::string &key) const { return choice_name(key) == "true"; }
  double number(const std::string &key) const { return number(key, text(key)); }
  /// The same for a part of its text.
  double number(const std::string &key, const std::string &text) const;
  double positive(const std::string &key) const;
  double not_negative(const std::string &key) const;
  /// Between 0 and 1, both excluded.
  double tolerance(const std::string &key) const;
  int integer(const std::string &key, int least) const;
  std::vector<int> integers(const std::string &key, int least) const;
  Point point(const std::string &key) const;
  std::vector<Point> points(const std::string &key) const;
  /// An empty Expression if the text is empty.
  Expression field(const std::string &key, int components,
                   const std::vector<std::string> &variables = {}) const;
  /// The same for a part of a key's text.
  Expression field(const std::string &key, const std::string &text, int components,
                   const std::vector<std::string> &variables) const;
  /// Without the time.
  Definitions for_numbers() const { return {known_.constants, known_.tables, {}, known_.scalars}; }
  Constants constants(const std::string &key) const;

private:
  const Declaration &declaration(const std::string &key) const {
    return *find_declaration(declarations_, section_.kind, key);
  }
  int whole_number(const std::string &key, const std::string &text, int least) const;
  Point point(const std::string &key, const std::string &text) const;

  Section section_;
  const Declarations &declarations_;
  int dim_;
  const Definitions &known_;
};

} // namespace ethos
