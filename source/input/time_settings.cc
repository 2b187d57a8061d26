#include <ethos/base/error.h>
#include <ethos/base/text.h>
#include <ethos/input/time_settings.h>

#include <algorithm>

namespace ethos {

namespace {
/// Beyond this the round-off of the time is a thousandth of a step.
constexpr double most_steps = 1e12;
/// Of a step or a period.
constexpr double same_time = 1e-9;

} // namespace

void warn_unused(const Parameters &parameters, const std::string &kind,
                 const std::vector<std::string> &keys, const std::string &reason,
                 Settings &settings) {
  const Section section = parameters.section(kind);
  std::vector<std::string> unused;
  for (const std::string &key : keys)
    if (section.entries.count(key) > 0 &&
        comparable(unquoted(section.entries.at(key).value)) !=
            comparable(find_declaration(parameters.declarations(), kind, key)->default_value))
      unused.push_back(quote(section.path(key)));
  if (!unused.empty())
    settings.warnings.push_back(join(unused, ", ") + (unused.size() == 1 ? " does" : " do") +
                                " nothing, since " + reason + ".");
}

std::pair<double, double> TimeSettings::window(double time) const {
  if (period == 0)
    return {statistics_from, infinity};
  const double whole = std::floor(end / period + same_time);
  const double number = std::max(1., std::min(std::ceil(time / period - same_time), whole));
  return {(number - 1) * period, (number + same_time) * period};
}

TimeSettings read_time(const SectionReader &in) {
  TimeSettings time;
  time.end = in.not_negative("End");
  time.end_label = in.label("End");
  time.step = comparable(in.text("Step")) == "auto" ? 0 : in.positive("Step");
  time.tolerance = in.tolerance("Tolerance");
  time.order = in.chosen_number("Order");
  time.output_interval = in.not_negative("Output interval");
  time.checkpoint_interval = in.not_negative("Checkpoint interval");
  time.statistics_from = in.not_negative("Statistics from");
  time.period = in.not_negative("Period");
  time.period_tolerance = in.tolerance("Period tolerance");
  if (time.is_steady())
    return time;
  if (time.period > 0) {
    if (time.statistics_from > 0)
      in.fail("Statistics from", "with a 'Period', the statistics are those of the last one");
    if (time.step > 0)
      time.step = time.period / std::max(1., std::ceil(time.period / time.step - same_time));
  }
  if (time.statistics_from >= time.end)
    in.fail("Statistics from", "must lie before 'End', which is " + shortest(time.end));
  for (const auto &[key, interval] : {std::pair{"Step", time.step},
                                      {"Output interval", time.output_interval},
                                      {"Period", time.period}})
    if (interval > 0 && time.end / interval > most_steps)
      in.fail(key, format("fits more than %g times into 'End'", most_steps));
  time.clock = std::make_shared<double>(0);
  return time;
}

void fit_to_time(const Parameters &parameters, Settings &settings) {
  if (settings.time.is_steady()) {
    warn_unused(parameters, "Time",
                {"Step", "Tolerance", "Order", "Initial velocity", "Output interval",
                 "Checkpoint interval", "Statistics from", "Period", "Period tolerance"},
                "'Time/End' is 0 and the flow is steady", settings);
    return;
  }
  const std::string &label = settings.time.end_label;
  if (settings.adaptivity.cycles > 0)
    throw InputError(settings.adaptivity.label +
                     ": adaptivity cannot go with 'Time': it refines for one steady solution, and "
                     "the mesh stays fixed from step to step; grade the mesh beforehand");
  if (settings.linear.balanced)
    throw InputError(label + ": balanced stopping is for steady Stokes flow; choose 'Linear "
                             "solver/Stopping = tolerance'");
  if (settings.flow.equations == Equations::oseen && !settings.flow.wind)
    throw InputError(label +
                     ": in time, Oseen flow needs a 'Flow/Wind'; or choose 'Navier-Stokes'");
  if (settings.time.step > 0)
    warn_unused(parameters, "Time", {"Tolerance"}, "the step is given", settings);
  if (settings.time.period == 0)
    warn_unused(parameters, "Time", {"Period tolerance"}, "no 'Period' is given", settings);
  if (settings.time.initial_velocity && settings.scalars.empty())
    warn_unused(parameters, "Nonlinear solver", {"Initial guess"},
                "'Time/Initial velocity' is given", settings);
  warn_unused(parameters, "Nonlinear solver", {"Method", "Tolerance", "Start from last case"},
              "each time step is one linear solve", settings);
  settings.flow.rate_unit = 1 / settings.time.end;
  settings.linear.estimates_inf_sup = false;
  settings.linear.is_in_sequence = true;
}

} // namespace ethos
