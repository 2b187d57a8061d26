#include <ethos/base/error.h>
#include <ethos/base/text.h>
#include <ethos/input/scalar_settings.h>

#include <algorithm>
#include <set>

namespace ethos {

namespace {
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

std::vector<std::string> scalar_names(const Parameters &parameters, const Definitions &known) {
  // Columns of lines/, and arrays of the ParaView files.
  const std::set<std::string> taken = {"u",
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
    check_new_name(name, section.origin + ": Scalar", known);
    if (taken.count(name) > 0)
      throw InputError(section.origin + ": Scalar: " + quote(name) +
                       " has a meaning already; choose another name");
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
  std::vector<std::string> variables = names;
  for (const std::string name : {"ux", "uy", "uz", "shear_rate"}) // a scalar of the same name wins
    variables.push_back(std::count(names.begin(), names.end(), name) > 0 ? "_" + name : name);
  scalar.source = in.field("Source", 1, variables);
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
