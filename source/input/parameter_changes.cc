#include <ethos/base/text.h>
#include <ethos/input/parameter_changes.h>
#include <ethos/input/prm_writer.h>

#include <boost/algorithm/string/erase.hpp>

#include <algorithm>
#include <filesystem>
#include <set>
#include <sstream>

namespace ethos {

namespace {
using Effect = ParameterChange::Effect;

Effect effect_of(const std::string &header, const std::string &key) {
  static const std::set<std::string> harmless = {"End",
                                                 "Checkpoint interval",
                                                 "Statistics from",
                                                 "Period tolerance",
                                                 "Maximum iterations",
                                                 "Maximum steps",
                                                 "Fields",
                                                 "Separate cells",
                                                 "Report",
                                                 "Save solution",
                                                 "Matrices",
                                                 "Error estimate",
                                                 "View",
                                                 "Slice"};
  const std::string kind = header.substr(0, header.find(' '));
  if (harmless.count(key) > 0 || kind == "Line" || kind == "Stability" || kind == "Branch" ||
      (kind == "Table" && (key == "File" || key.empty())))
    return Effect::none;
  if (key == "Probes")
    return Effect::probes;
  if (kind == "Output" || kind == "Quantity" || kind == "Integral" || key == "Exact" ||
      key == "Output interval")
    return Effect::report;
  return kind == "Linear" || kind == "Nonlinear" ? Effect::solver : Effect::flow;
}

/// For a key that the Ethos which stored a run did not have.
std::string default_of(const std::string &header, const std::string &key) {
  static const Declarations declarations = declare_parameters();
  const std::string kind = header.substr(0, header.find(' '));
  const Declaration *found =
      find_declaration(declarations, is_named_section(kind) ? kind : header, key);
  return found != nullptr ? found->default_value : "";
}

/// A folder may have moved since, and the checkpoint tells whether the mesh is the same.
bool is_same_file(const std::string &key, const std::filesystem::path &before,
                  const std::filesystem::path &now) {
  return (key == "File" || key == "Initial guess") && before.filename() == now.filename();
}

bool meets_automatic_tolerance(const std::string &header, const std::string &key,
                               const std::string &before, const std::string &now) {
  return header == "Linear solver" && key == "Tolerance" && before == "1e-8" && now == "auto";
}

/// A checkpoint of format 1 does not tell its defaults from what its user set.
bool was_default_of_format_1(const std::string &key, const std::string &before) {
  return (key == "Stabilisation" && before == "none") ||
         (key == "Scheme" && before == "continuous");
}
} // namespace

std::string case_text(const Parameters &parameters, const Settings &settings) {
  std::string text = parameters_as_used(parameters);
  for (const auto &[name, table] : settings.tables)
    text += "subsection Table " + name +
            format("\n  set Checksum = %016llx\nend\n",
                   static_cast<unsigned long long>(table->checksum()));
  return text;
}

UsedParameters::UsedParameters(const std::string &text) {
  const std::string opening = "subsection ";
  const std::string setting = "set ";
  std::istringstream lines(text);
  std::string header;
  for (std::string line; std::getline(lines, line);) {
    line = trim(line);
    if (line.rfind(opening, 0) == 0)
      header = line.substr(opening.size());
    else if (const std::size_t equals = line.find('='); line.rfind(setting, 0) == 0)
      sections_[header][trim(line.substr(setting.size(), equals - setting.size()))] =
          trim(line.substr(equals + 1));
  }
}

std::vector<ParameterChange> UsedParameters::changes_since(const UsedParameters &stored) const {
  const auto flow = stored.sections_.find("Flow");
  const bool is_format_1 = flow != stored.sections_.end() && flow->second.count("Convection") == 0;
  std::vector<ParameterChange> changes;
  for (const auto &[header, values] : stored.sections_) {
    const auto section = sections_.find(header);
    if (section == sections_.end()) {
      changes.push_back({effect_of(header, ""), "the subsection " + quote(header)});
      continue;
    }
    for (const auto &[key, now] : section->second) {
      const std::string before = values.count(key) > 0 ? values.at(key) : default_of(header, key);
      if (now == before)
        continue;
      const bool is_alike = boost::erase_all_copy(before, " ") == boost::erase_all_copy(now, " ") ||
                            is_same_file(key, before, now) ||
                            meets_automatic_tolerance(header, key, before, now) ||
                            (is_format_1 && now == "auto" && was_default_of_format_1(key, before));
      changes.push_back({is_alike ? Effect::none : effect_of(header, key),
                         quote((header.empty() ? key : header + "/" + key) + " = " + before)});
    }
  }
  for (const auto &[header, values] : sections_)
    if (stored.sections_.count(header) == 0)
      changes.push_back({effect_of(header, "") == Effect::flow ? Effect::flow : Effect::none,
                         "no subsection " + quote(header)});
  return changes;
}

std::string former_values(const std::vector<ParameterChange> &changes,
                          const std::vector<Effect> &effects) {
  std::vector<std::string> texts;
  for (const ParameterChange &change : changes)
    if (std::count(effects.begin(), effects.end(), change.effect) > 0)
      texts.push_back(change.before);
  return join(texts, ", ");
}

} // namespace ethos
