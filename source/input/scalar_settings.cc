#include <ethos/base/error.h>
#include <ethos/base/text.h>
#include <ethos/input/scalar_settings.h>

#include <algorithm>
#include <set>

namespace ethos {

namespace {
/// Of an item such as `inlet: 1`, or npos. A name in quotes may hold a colon.
std::size_t colon_after_name(const std::string &item) {
  const std::size_t start = item[0] == '"' ? item.find('"', 1) : 0;
  const std::size_t colon = item.find(':', start);
  return item.find('?', start) < colon ? std::string::npos : colon;
}

/// `expected` ends the message that an item without a name gets.
std::vector<RegionalField::Part> read_list(const SectionReader &in, const std::string &key,
                                           const std::vector<std::string> &variables,
                                           const std::string &expected) {
  std::vector<RegionalField::Part> parts;
  for (const std::string &item : split(in.text(key), ';')) {
    if (item.empty())
      continue;
    const std::size_t colon = colon_after_name(item);
    if (colon == std::string::npos || colon == 0 || colon + 1 == item.size())
      in.fail(key, "expected " + expected + ", but found " + quote(item));
    parts.push_back(
        {trim(item.substr(0, colon)), in.field(key, trim(item.substr(colon + 1)), 1, variables)});
  }
  return parts;
}

void read_conditions(const SectionReader &in, const std::string &key,
                     std::vector<std::string> variables, std::vector<ScalarCondition> &conditions) {
  variables.insert(variables.begin(), {"nx", "ny", "nz"});
  for (const auto &[header, field] :
       read_list(in, key, variables, "a boundary, a colon and a field, as in 'inlet: 1'"))
    conditions.push_back({header, key == "Fluxes", field});
}

RegionalField read_regional(const SectionReader &in, const std::string &key,
                            const std::vector<std::string> &variables) {
  const std::vector<std::string> items = split(in.text(key), ';');
  if (std::any_of(items.begin(), items.end(), [](const std::string &item) {
        return colon_after_name(item) != std::string::npos;
      }))
    return {read_list(in, key, variables, "a region, a colon and a field, as in 'water: 1'")};
  return in.text(key).empty() ? RegionalField()
                              : RegionalField{{{"", in.field(key, 1, variables)}}};
}

RegionalField read_property(const SectionReader &in, const std::string &key,
                            const std::vector<std::string> &scalars) {
  RegionalField property = read_regional(in, key, scalars);
  if (!property)
    in.fail(key, "a number is missing");
  for (const auto &[header, field] : property.parts)
    if (const double value = field.is_constant() ? field.scalar({}) : 1;
        key == "Capacity" ? value <= 0 : value < 0)
      in.fail(key, (key == "Capacity" ? "must be positive" : "must not be negative") +
                       (", but is " + shortest(value)) +
                       (header.empty() ? "" : " in " + quote(header)));
  return property;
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
  scalar.has_conductivity = !in.text("Conductivity").empty();
  if (scalar.has_conductivity && !in.is_default("Diffusivity") && !in.text("Diffusivity").empty())
    in.fail("Conductivity", "takes the place of 'Diffusivity'; give one of the two");
  scalar.diffusion =
      read_property(in, scalar.has_conductivity ? "Conductivity" : "Diffusivity", names);
  scalar.capacity = read_property(in, "Capacity", names);
  const auto scheme = in.choice<Scheme>("Scheme");
  scalar.scheme = scheme == Scheme::automatic ? Scheme::continuous : scheme;
  scalar.keeps_bounds = scheme != Scheme::continuous;
  scalar.has_initial_value = in.is_set("Initial value");
  std::vector<std::string> variables = names;
  for (const std::string name : {"ux", "uy", "uz", "shear_rate"}) // a scalar of the same name wins
    variables.push_back(std::count(names.begin(), names.end(), name) > 0 ? "_" + name : name);
  scalar.source = read_regional(in, "Source", variables);
  scalar.initial_value = in.field("Initial value", 1);
  if (!scalar.initial_value)
    in.fail("Initial value", "a field is missing");
  scalar.exact = in.field("Exact", 1);
  read_conditions(in, "Values", {}, scalar.conditions);
  read_conditions(in, "Fluxes", names, scalar.conditions);
  scalar.has_fixed_properties = !scalar.properties_use("t");
  for (const std::string &name : names) {
    scalar.has_fixed_properties = scalar.has_fixed_properties && !scalar.properties_use(name);
    scalar.uses_scalars = scalar.uses_scalars || scalar.uses(name);
    for (ScalarCondition &condition : scalar.conditions)
      condition.uses_scalars = condition.uses_scalars || condition.field.uses(name);
  }
  scalar.is_steady = is_steady;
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
