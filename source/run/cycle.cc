#include <ethos/assembled/added_terms.h>
#include <ethos/base/text.h>
#include <ethos/flow/pressure_check.h>
#include <ethos/output/saved_solution.h>
#include <ethos/output/user_quantities.h>
#include <ethos/postprocess/exact_errors.h>
#include <ethos/run/cycle.h>

namespace ethos {

Cycle::Cycle(const std::shared_ptr<Mesh> &mesh, const Settings &settings)
    : space(mesh, settings), sampler(mesh->whole(), settings.output),
      integrals(space, settings.output), problem(space, settings), transport(problem),
      warnings(mesh->coarse().warnings) {
  warnings.insert(warnings.end(), settings.warnings.begin(), settings.warnings.end());
  const Clock clock = settings.time.is_steady() ? std::make_shared<double>() : settings.time.clock;
  *clock = settings.time.end;
  check_exact_field(space, settings.output.exact_velocity);
  check_exact_field(space, settings.output.exact_pressure);
  for (const ScalarSettings &scalar : settings.scalars)
    check_exact_field(space, scalar.exact);
  *clock = 0;
  if (settings.time.initial_velocity)
    space.interpolate(settings.time.initial_velocity);
  check_quantities(problem);
  check_views(space, settings.output);
  if (std::string warning = check_pressure_is_determined(problem); !warning.empty())
    warnings.push_back(std::move(warning));
}

std::optional<Vector> Cycle::saved_guess() const {
  const NonlinearSettings &settings = problem.settings.nonlinear;
  if (settings.initial_guess.empty())
    return std::nullopt;
  return load_solution(settings.initial_guess, space, settings.initial_guess_label);
}

bool Cycle::take_saved_scalars() {
  const Settings &settings = problem.settings;
  if (settings.nonlinear.initial_guess.empty() || transport.size() == 0)
    return false;
  const std::optional<StoredTables> saved = saved_scalars(settings.nonlinear.initial_guess, space,
                                                          settings.nonlinear.initial_guess_label);
  bool has_all = true;
  for (int k = 0; k < transport.size(); ++k) {
    const PlacedValues table = scalar_table(transport[k], transport[k].unknowns());
    const Bounds &initial = transport[k].initial_values;
    // In time a given initial value wins, as the initial velocity does.
    if (!settings.time.is_steady() && (initial.lower != 0 || initial.upper != 0))
      continue;
    if (saved && saved->has(table.name)) {
      saved->fill(table, space.mesh().whole().bounding_box());
      transport[k].history = transport[k].initial_values = range_of(table.values);
    } else {
      has_all = false;
      warnings.push_back("The 'Initial guess' has no " + table.name +
                         ", which starts from its 'Initial value'.");
    }
  }
  return has_all;
}

Settings case_settings(const Parameters &parameters) {
  Settings settings = make_settings(parameters);
  if (added_terms().empty())
    return settings;
  const std::string term = "the registered term " + quote(added_terms()[0].name);
  if (settings.linear.back_end == BackEnd::matrix_free)
    throw InputError(settings.linear.back_end_label + ": the kernels cannot apply " + term +
                     "; choose 'deal.II' or 'auto'");
  if (settings.stability.wavenumber != 0)
    throw InputError(settings.stability.wavenumber_label + ": " + term +
                     " knows two dimensions alone");
  if (settings.linear.balanced)
    throw InputError(settings.file +
                     ": balanced stopping needs the error estimate, which leaves out " + term);
  settings.linear.back_end = BackEnd::deal_ii;
  settings.flow.has_added_terms = true;
  return settings;
}

} // namespace ethos
