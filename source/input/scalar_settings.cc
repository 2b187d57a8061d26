#include <ethos/base/error.h>
#include <ethos/base/text.h>
#include <ethos/input/scalar_settings.h>

#include <algorithm>
#include <regex>
#include <set>

namespace ethos {

namespace {
bool is_function(const std::string &name) {
  for (const char *arguments : {"(1)", "(1, 1)", "(1, 1, 1)"})
    try {
      return static_cast<bool>(Expression(name + arguments, 1, 0, {}, ""));
    } catch (const InputError &) {
      continue;
    }
  return false;
}

void read_conditions(const SectionReader &in, const std::string &key,
                     std::vector<ScalarCondition> &conditions) {
  for (const std::string &item : split(in.text(key), ';')) {
    if (item.empty())
      continue;
    // A name in quotes may hold a colon.
    const std::size_t colon = item.find(':', item[0] == '"' ? item.find('"', 1) : 0);
    if (colon == std::string::npos || colon == 0 || item.find('?') < colon ||
        colon + 1 == item.size())
      in.fail(key, "expected a boundary, a colon and a field, as in 'inlet: 1', but found " +
                       quote(item));
    conditions.push_back({trim(item.substr(0, colon)), key == "Fluxes",
                          in.field(key, trim(item.substr(colon + 1)), 1, {"nx", "ny", "nz"})});
  }
}
} // namespace

std::vector<std::string> scalar_names(const Parameters &parameters, const Constants &constants) {
  // Variables, columns of lines/, and arrays of the ParaView files.
  const std::set<std::string> taken = {"x",
                                       "y",
                                       "z",
                                       "t",
                                       "pi",
                                       "Pi",
                                       "nx",
                                       "ny",
                                       "nz",
                                       "shear_rate",
                                       "u",
                                       "v",
                                       "w",
                                       "p",
                                       "velocity",
                                       "pressure",
                                       "pressure_continuous",
                                       "pressure_cell",
                                       "vorticity",
                                       "streamfunction",
                                       "cell_flux",
                                       "divergence_error",
                                       "subdomain",
                                       "error_indicator"};
  std::vector<std::string> names;
  for (const Section &section : parameters.sections()) {
    if (section.kind != "Scalar")
      continue;
    const std::string &name = names.emplace_back(section.name);
    const std::string label = section.origin + ": Scalar: " + quote(name);
    if (name.size() > 64 || !std::regex_match(name, std::regex("[A-Za-z][A-Za-z0-9_]*")))
      throw InputError(
          label +
          " is no name for expressions: use up to 64 letters, digits and '_', with a letter first");
    if (constants.count(name) > 0 || taken.count(name) > 0 || is_function(name))
      throw InputError(label + (constants.count(name) > 0 ? " is a constant" : " has a meaning") +
                       " already; choose another name");
  }
  return names;
}

ScalarSettings read_scalar(const SectionReader &in, const Section &section,
                           const std::vector<std::string> &names, bool is_steady) {
  ScalarSettings scalar;
  scalar.name = section.name;
  scalar.label = section.origin + ": " + section.header();
  scalar.diffusivity = in.not_negative("Diffusivity");
  const auto scheme = in.choice<Scheme>("Scheme");
  scalar.scheme = scheme == Scheme::automatic ? Scheme::continuous : scheme;
  scalar.keeps_bounds = scheme != Scheme::continuous;
  scalar.has_initial_value = in.is_set("Initial value");
  scalar.source = in.field("Source", 1, names);
  scalar.initial_value = in.field("Initial value", 1);
  if (!scalar.initial_value)
    in.fail("Initial value", "a field is missing");
  scalar.exact = in.field("Exact", 1);
  read_conditions(in, "Values", scalar.conditions);
  scalar.floats = is_steady && !scalar.has_values() && !scalar.source.uses(scalar.name);
  read_conditions(in, "Fluxes", scalar.conditions);
  return scalar;
}

void fit_to_scalars(Settings &settings) {
  if (!settings.has_active_scalars())
    return;
  const std::string cause = settings.file + ": a scalar acts on the flow, so ";
  if (settings.linear.balanced)
    throw InputError(cause + "there is no one linear solve for balanced stopping; choose 'Linear "
                             "solver/Stopping = tolerance'");
  if (settings.flow.equations == Equations::oseen && !settings.flow.wind)
    throw InputError(cause + "Oseen flow needs a 'Flow/Wind'; or choose 'Navier-Stokes'");
  settings.linear.estimates_inf_sup = false;
  settings.linear.is_in_sequence = true;
}

} // namespace ethos
