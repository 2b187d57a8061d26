#include <ethos/base/text.h>
#include <ethos/input/prm_writer.h>

#include <boost/algorithm/string/replace.hpp>

#include <sstream>
#include <utility>

namespace ethos {

namespace {
std::string escaped(const std::string &text) {
  return boost::algorithm::replace_all_copy(text, "#", "\\#");
}

std::string wrapped_comment(const std::string &text, const std::string &indent) {
  std::istringstream words(text);
  std::string comment;
  std::string line = indent + "#";
  for (std::string word; words >> word;) {
    if (line.size() + word.size() >= 90)
      comment += std::exchange(line, indent + "#") + "\n";
    line += " " + word;
  }
  return comment + line + "\n";
}

std::string section_text(const Section &section, const Declarations &declarations,
                         bool documented) {
  const std::string indent = section.kind.empty() ? "" : "  ";
  std::string text;
  for (const Declaration &declaration : declarations) {
    if (declaration.section != section.kind)
      continue;
    if (documented)
      text += wrapped_comment(
          declaration.meaning +
              (declaration.choices.empty() ? "" : " Choices: " + join(declaration.choices, " | ")),
          indent);
    std::string value = declaration.default_value;
    if (const auto entry = section.entries.find(declaration.key); entry != section.entries.end())
      value = declaration.is_path ? path_of(entry->second).string() : entry->second.value;
    text += indent + trim("set " + declaration.key + " = " + escaped(value)) + "\n";
  }
  return section.kind.empty() ? text
                              : "\nsubsection " + escaped(section.header()) + "\n" + text + "end\n";
}
} // namespace

std::string parameters_as_used(const Parameters &parameters) {
  const Declarations &declarations = parameters.declarations();
  std::string text = section_text(parameters.section(""), declarations, false);
  for (const std::string &kind : section_names(declarations))
    if (!is_named_section(kind))
      text += section_text(parameters.section(kind), declarations, false);
    else
      for (const Section &section : parameters.sections())
        if (section.kind == kind)
          text += section_text(section, declarations, false);
  return text;
}

std::string documented_defaults(const Declarations &declarations) {
  std::string text = section_text({}, declarations, true);
  for (const std::string &kind : section_names(declarations)) {
    Section section{kind, "", "", {}};
    if (kind == "Boundary") {
      section.name = "others";
      text += "\n# Any number of these, each for a name, an id, a list of them, or `others`.";
    } else if (kind == "Quantity") {
      section.name = "drag";
      text += "\n# Any number of these. One without a `Value` reports nothing.";
    } else if (kind == "Line") {
      section.name = "centre";
      text += "\n# Any number of these. One without `From` and `To` samples nothing.";
    }
    // These act even if they set nothing.
    static const std::map<std::string, std::pair<std::string, std::string>> additions = {
        {"Scalar", {"T", "an equation"}},
        {"Table", {"beat", "a function"}},
        {"Integral", {"volume", "a result"}}};
    if (const auto found = additions.find(kind); found != additions.end()) {
      section.name = found->second.first;
      text += "\n# Any number of these, each of which adds " + found->second.second + ":" +
              boost::algorithm::replace_all_copy(
                  "\n" + trim(section_text(section, declarations, true)), "\n", "\n# ") +
              "\n";
    } else
      text += section_text(section, declarations, true);
  }
  return text;
}

std::string parameter_reference(const Declarations &declarations) {
  const std::string table = "\n\n| Key | Default | Meaning |\n|---|---|---|\n";
  std::string text = "# Parameters\n\n`ethos --print-reference` writes this page. [Input "
                     "files](input.md) has the syntax.\n\n## Top level" +
                     table;
  std::string section;
  for (const Declaration &declaration : declarations) {
    if (declaration.section != section) {
      section = declaration.section;
      text += "\n## " + section + (is_named_section(section) ? " NAME" : "");
      text += table;
    }
    text += "| `" + declaration.key + "` | " +
            (declaration.default_value.empty() ? "" : "`" + declaration.default_value + "` ") +
            "| " + declaration.meaning;
    text +=
        (declaration.choices.empty() ? ""
                                     : " Choices: `" + join(declaration.choices, "`, `") + "`.") +
        " |\n";
  }
  return text;
}

} // namespace ethos
