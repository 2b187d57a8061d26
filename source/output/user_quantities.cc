#include <ethos/base/text.h>
#include <ethos/output/history.h>
#include <ethos/output/summary.h>
#include <ethos/output/user_quantities.h>

namespace ethos {

namespace {
std::vector<std::string> keys_of(const Json &value) {
  std::vector<std::string> keys;
  for (const auto &[key, item] : value.items())
    keys.push_back(key);
  return keys;
}

void check_path(const Json &summary, const std::string &path, const std::string &label) {
  const auto fail = [&](const std::string &cause) {
    throw InputError(label + ": the summary has no number at " + quote(path.substr(1)) + ": " +
                     cause);
  };
  std::vector<std::string> steps;
  try {
    for (Json::json_pointer rest(path); !rest.empty(); rest.pop_back())
      steps.insert(steps.begin(), rest.back());
  } catch (const Json::exception &) {
    fail("in a name, write '~' as '~0' and '/' as '~1'");
  }
  const Json *value = &summary;
  std::string parent = "the summary";
  for (const std::string &step : steps) {
    // How long such a list is shows only after the solve.
    if (value->is_array() && value->empty() && parent != quote("probes") && !step.empty() &&
        step.find_first_not_of("0123456789") == std::string::npos)
      return;
    const std::vector<std::string> keys =
        value->is_structured() ? keys_of(*value) : std::vector<std::string>();
    if (std::count(keys.begin(), keys.end(), step) == 0)
      fail(parent + " has no " + quote(step) + (keys.empty() ? "" : suggestion(step, keys)));
    value = value->is_array() ? &value->at(std::stoi(step)) : &value->at(step);
    parent = quote(step);
  }
  if (!value->is_number())
    fail(value->is_structured() ? "it goes on with one of " + join(keys_of(*value), ", ")
                                : "that is no number");
}
} // namespace

Json blank_summary(const Problem &problem) {
  const Settings &settings = problem.settings;
  FlowReport report;
  report.converged = true;
  if ((!problem.is_linear() || settings.has_active_scalars()) && settings.time.is_steady())
    report.nonlinear.emplace();
  if (settings.flow.equations == Equations::stokes && settings.linear.estimates_inf_sup)
    report.linear.plan.method = LinearMethod::minres;
  Json summary = summarise(problem, report, blank_quantities(problem));
  summary["seconds"] = {{"setup", 0}, {"solve", 0}, {"output", 0}, {"total", 0}};
  if (settings.stability.modes > 0)
    summary["stability"] = stability_part({}, settings.stability);
  if (!settings.branch.constant.empty())
    summary["branch"] = {{"from", 0},
                         {"to", 0},
                         {"end", 0},
                         {"bifurcations", Json::array()},
                         {"points", Json::array()}};
  for (const QuantitySettings &quantity : settings.output.quantities)
    for (const std::string &constant :
         quantity.is_final ? std::vector<std::string>() : settings.output.sensitivities)
      summary["sensitivities"][quantity.name][constant] = 0;
  if (!settings.time.is_steady()) {
    summary["time"] = {
        {"end", 0}, {"steps", 0}, {"rejected", 0}, {"max_cell_flux", 0}, {"projection", 0}};
    if (settings.time.period > 0)
      summary["time"].update({{"periods", 0}, {"period_change", 0}});
    summary["time"]["statistics"] = History(summary, settings).statistics();
  }
  return summary;
}

void check_quantities(const Problem &problem) {
  if (problem.settings.output.quantities.empty())
    return;
  Json summary = blank_summary(problem);
  for (const QuantitySettings &quantity : problem.settings.output.quantities) {
    for (const std::string &path : quantity.paths)
      check_path(summary, path, quantity.value.label());
    summary["quantities"][quantity.name] = 0;
  }
}

void add_user_quantities(const std::vector<QuantitySettings> &quantities, Json &summary) {
  summary["quantities"] = Json::object();
  for (const auto &[name, paths, value, is_final] : quantities) {
    Vector results;
    std::string cause = "its expression is not finite";
    for (const std::string &path : paths)
      if (std::isnan(results.emplace_back(number(at(summary, path)))))
        cause = "this run has no number at " + quote(path.substr(1));
    const bool has_all = std::none_of(results.begin(), results.end(),
                                      [](double result) { return std::isnan(result); });
    const double result = has_all ? value.unchecked({}, results)[0] : NAN;
    summary["quantities"][name] = std::isfinite(result) ? Json(result) : Json();
    if (!std::isfinite(result))
      summary["warnings"].push_back("The quantity " + quote(name) + " has no value: " +
                                    (has_all ? value.missed_table().value_or(cause) : cause) + ".");
  }
}

} // namespace ethos
