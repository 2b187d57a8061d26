#include <ethos/base/text.h>
#include <ethos/output/summary.h>
#include <ethos/report/chart.h>
#include <ethos/report/picture.h>
#include <ethos/report/time_report.h>

namespace ethos {

namespace {
constexpr std::size_t most_histories = 16;
const Axis time_axis{"time"};

/// Columns that differ only in their component share a chart.
struct Chart {
  std::string title;
  std::vector<Series> series;
};

void add_to(std::vector<Chart> &charts, const std::string &title, const std::string &name,
            const ThinnedSignal &signal) {
  auto chart = std::find_if(charts.begin(), charts.end(),
                            [&](const Chart &other) { return other.title == title; });
  if (chart == charts.end())
    chart = charts.insert(chart, {title, {}});
  chart->series.push_back({name, signal.times(), signal.values()});
}

std::vector<Chart> charts_of(const Json &summary, const std::vector<History::Column> &columns) {
  std::vector<Chart> charts;
  for (const History::Column &column : columns)
    if (summary["quantities"].contains(column.name))
      add_to(charts, column.name, "", column.chart);
  for (const History::Column &column : columns) {
    const std::vector<std::string> steps = split(column.name, '/');
    const auto axis = [&] { return std::string(1, "xyz"[std::stoi(steps.back())]); };
    if (summary["quantities"].contains(column.name))
      continue;
    if (steps[0] == "kinetic_energy")
      add_to(charts, "Kinetic energy", "", column.chart);
    else if (steps[0] == "integrals" && steps.back() == "integral")
      add_to(charts, "Integral " + column.path.parent_pointer().back(), "", column.chart);
    else if (steps[0] == "boundaries" && steps.back() == "flux")
      add_to(charts, "Outward fluxes", column.path.parent_pointer().back(), column.chart);
    else if (steps[0] == "boundaries" && steps.back() == "mean_pressure")
      add_to(charts, "Pressures at the Windkessels", column.path.parent_pointer().back(),
             column.chart);
    else if (steps[0] == "boundaries" && steps.back() != "capacitor_pressure")
      add_to(charts, "Force on " + column.path.parent_pointer().parent_pointer().back(), axis(),
             column.chart);
    else if (steps[0] == "scalars" && steps.size() == 3 && (steps[2] == "min" || steps[2] == "max"))
      add_to(charts, "Range of " + steps[1], steps[2], column.chart);
    else if (steps[0] == "probes")
      add_to(charts,
             (steps[2] == "scalars" ? steps[3] : steps[2]) + " at " +
                 vector_text(summary["probes"][std::stoi(steps[1])]["point"], 4),
             steps[2] == "velocity" ? axis() : "", column.chart);
  }
  charts.resize(std::min(charts.size(), most_histories));
  return charts;
}

void add_statistics(Page &page, const Json &summary) {
  std::vector<std::vector<std::string>> rows = {
      {"result", "min", "at time", "max", "at time", "mean", "frequency"}};
  for (const auto &[name, signal] : summary["time"]["statistics"].items())
    if (const std::vector<std::string> steps = split(name, '/');
        name == "kinetic_energy" || summary["quantities"].contains(name) ||
        (steps[0] == "integrals" && steps.back() == "integral") ||
        (steps[0] == "boundaries" && steps.back() == "mean_pressure")) {
      rows.push_back({name});
      for (const char *key : {"min", "time_of_min", "max", "time_of_max", "mean", "frequency"})
        rows.back().push_back(format("%.6g", number(signal[key])));
    }
  page.table(summary["time"].contains("periods") ? "The last period" : "Statistics", rows);
}
} // namespace

void add_snapshots(Page &page, const Json &summary, const Timeline &timeline) {
  page.section("Earlier");
  for (const auto &[time, raster] : timeline.snapshots)
    page.card(format("Speed at t = %.6g", time),
              picture(raster, Raster::speed, "|u|", raster.is_wide()), raster.is_wide());
  for (const auto &[time, raster] : timeline.snapshots)
    if (!raster.scalar_levels.empty()) {
      const std::string name = summary["scalars"].begin().key();
      page.card(name + format(" at t = %.6g", time),
                picture(raster, Raster::first_scalar, name, raster.is_wide()), raster.is_wide());
    }
}

void add_histories(Page &page, const Json &summary, const Timeline &timeline) {
  if (summary["time"]["steps"] < 2)
    return;
  page.section("In time");
  add_statistics(page, summary);
  for (const Chart &chart : charts_of(summary, timeline.columns))
    page.card(chart.title, line_chart(time_axis, {""}, chart.series));
}

} // namespace ethos
