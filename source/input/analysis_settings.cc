#include <ethos/base/text.h>
#include <ethos/input/analysis_settings.h>
#include <ethos/input/limits.h>
#include <ethos/input/time_settings.h>

#include <boost/algorithm/string.hpp>

#include <set>

namespace ethos {

namespace {
bool mentions(const std::string &text, const std::set<std::string> &names) {
  std::vector<std::string> words;
  boost::split(words, text,
               [](unsigned char letter) { return std::isalnum(letter) == 0 && letter != '_'; });
  return std::any_of(words.begin(), words.end(),
                     [&](const std::string &word) { return names.count(word) > 0; });
}

/// The constant, and those that are defined by it.
std::set<std::string> followers(const Parameters &parameters, const std::string &constant) {
  std::set<std::string> names = {constant};
  for (const std::string &definition :
       split(unquoted(parameters.section("").entries.at("Constants").value), ','))
    if (mentions(definition, names))
      names.insert(trim(definition.substr(0, definition.find('='))));
  return names;
}

/// Refuses a name that is no constant, or one whose change would change the unknowns.
void check_constant(const Parameters &parameters, const Settings &settings, const SectionReader &in,
                    const std::string &key, const std::string &name) {
  std::vector<std::string> all;
  for (const auto &[constant, value] : settings.constants)
    all.push_back(constant);
  if (settings.constants.count(name) == 0)
    in.fail(key, quote(name) + " is not among the 'Constants'" +
                     (all.empty() ? "" : suggestion(name, all)));
  static const std::set<std::string> of_unknowns = {
      "Dimension",   "Subdivisions", "Lower corner", "Upper corner",
      "Step length", "Refinements",  "Scale",        "Velocity degree"};
  const std::set<std::string> names = followers(parameters, name);
  for (const Section &section : parameters.sections())
    for (const auto &[other, entry] : section.entries)
      if ((of_unknowns.count(other) > 0 || (section.kind == "Boundary" && other == "Where")) &&
          mentions(entry.value, names))
        in.fail(key, quote(name) + " is a constant of the mesh, through " +
                         quote(section.path(other)) + " at " + entry.origin +
                         "; vary it in a study");
}

void need_steady_state(const Settings &settings, const SectionReader &in, const std::string &key) {
  if (!settings.time.is_steady())
    in.fail(key, "is for a steady flow, and 'Time/End' is not 0");
  if (settings.flow.equations == Equations::oseen && !settings.flow.wind)
    in.fail(key, "needs a 'Flow/Wind' in Oseen flow; or choose 'Navier-Stokes'");
}

std::complex<double> read_shift(const SectionReader &in) {
  const std::vector<std::string> parts = split(in.text("Shift"), ',');
  if (parts.size() > 2)
    in.fail(
        "Shift",
        "needs a real and an imaginary part, as in '0, 0.75', with decimals written with a point");
  return {in.number("Shift", parts[0]),
          parts.size() > 1 ? std::abs(in.number("Shift", parts[1])) : 0};
}

StabilitySettings read_stability(const SectionReader &in, const Settings &settings) {
  StabilitySettings stability{in.integer("Modes", 0),          {},
                              in.number("Wavenumber"),         in.flag("Adjoint"),
                              in.choice<ModeSolver>("Method"), in.label("Wavenumber")};
  if (!in.text("Shift").empty())
    stability.shift = read_shift(in);
  if (stability.modes == 0)
    return {};
  need_steady_state(settings, in, "Modes");
  if (stability.modes > limits::modes)
    in.fail("Modes", format("is above the limit of %d", limits::modes));
  if (stability.wavenumber == 0)
    return stability;
  if (settings.dim == 3)
    in.fail("Wavenumber", "is for 2D and axisymmetric flow; in 3D the mesh holds all modes");
  if (settings.coordinates.is_axisymmetric &&
      stability.wavenumber != std::round(stability.wavenumber))
    in.fail("Wavenumber", "counts the waves around the axis, and must be a whole number");
  if (stability.method == ModeSolver::iterative)
    in.fail("Method", "the modes with a 'Wavenumber' are found with factors; choose 'auto'");
  return stability;
}
} // namespace

void read_analyses(const Parameters &parameters, const SectionReader &stability,
                   const SectionReader &branch, const SectionReader &output, Settings &settings) {
  settings.stability = read_stability(stability, settings);
  if (settings.stability.modes == 0)
    warn_unused(parameters, "Stability", {"Shift", "Wavenumber", "Adjoint", "Method"},
                "'Stability/Modes' is 0", settings);

  if (const std::string name = branch.text("Constant"); name.empty())
    warn_unused(parameters, "Branch", {"To"}, "no 'Branch/Constant' is given", settings);
  else {
    need_steady_state(settings, branch, "Constant");
    check_constant(parameters, settings, branch, "Constant", name);
    if (branch.text("To").empty())
      branch.fail("Constant", "needs 'set To = ...' too");
    if (settings.adaptivity.cycles > 0)
      branch.fail(
          "Constant",
          "a branch keeps one mesh, and cannot go with 'Adaptivity'; grade the mesh beforehand");
    settings.branch = {name, branch.number("To")};
  }

  std::vector<std::string> &names = settings.output.sensitivities;
  for (const std::string &name : split(output.text("Sensitivities"), ',')) {
    if (name.empty() || std::count(names.begin(), names.end(), name) > 0)
      continue;
    need_steady_state(settings, output, "Sensitivities");
    check_constant(parameters, settings, output, "Sensitivities", name);
    if (settings.output.quantities.empty())
      output.fail("Sensitivities", "there is no 'Quantity' subsection to differentiate");
    names.push_back(name);
  }
}

} // namespace ethos
