#include <ethos/base/text.h>
#include <ethos/output/study_table.h>
#include <ethos/report/history_series.h>
#include <ethos/report/page.h>
#include <ethos/report/report.h>

namespace ethos {

namespace {
constexpr std::size_t most_series = 28;

void add_overlay(Page &page, const std::string &title, const Json &cases, const Axis &x,
                 const Axis &y, Series (*series_of)(const Json &, const std::string &)) {
  std::vector<Series> all;
  for (const Json &summary : cases)
    if (Series series = series_of(summary, case_label(summary));
        !series.x.empty() && all.size() < most_series)
      all.push_back(std::move(series));
  if (!all.empty())
    page.card(all.size() < most_series ? title : title + " (the first cases)",
              line_chart(x, y, all));
}

/// One line for each set of cases that differ in the mesh's size alone.
void add_against_size(Page &page, const std::string &title, const Json &cases,
                      const std::string &path, const Axis &y) {
  std::vector<Series> all;
  for (const Json &summary : cases) {
    if (!at(summary, path).is_number() || summary["status"] != "converged")
      continue;
    const std::string name = case_label(summary, true);
    auto series =
        std::find_if(all.begin(), all.end(), [&](const Series &s) { return s.name == name; });
    if (series == all.end() && all.size() == most_series)
      continue;
    if (series == all.end())
      series = all.insert(series, {name, {}, {}});
    series->x.push_back(number(summary["unknowns"]["total"]));
    series->y.push_back(number(at(summary, path)));
  }
  if (std::any_of(all.begin(), all.end(), [](const Series &s) { return s.x.size() > 1; }))
    page.card(title, line_chart(unknowns_axis, y, all));
}
} // namespace

std::string study_report(const std::string &title, const Json &cases) {
  const auto n_converged =
      static_cast<std::size_t>(std::count_if(cases.begin(), cases.end(), [](const Json &summary) {
        return summary["status"] == "converged";
      }));
  std::vector<std::string> keys;
  for (const auto &[key, value] : cases[0]["case"].items())
    keys.push_back(key);
  Page page(title, "A study of " + join(keys, ", "),
            format("%zu of %zu converged", n_converged, cases.size()), n_converged == cases.size());
  std::size_t shown = 0;
  for (const Json &summary : cases)
    if (summary.contains("advice") && shown++ < 10)
      page.warning(case_label(summary) + ": " + text_of(summary["advice"]));

  shown = 0;
  for (const Json &summary : cases)
    for (const Json &warning : at(summary, "/warnings"))
      if (shown++ < 10)
        page.warning(case_label(summary) + ": " + text_of(warning));

  page.table("Cases", study_table(cases, false));
  page.section("Convergence");
  add_overlay(page, "Linear solver", cases, iteration_axis, residual_axis, residual_series);
  add_overlay(page, "Inf\u2013sup constant", cases, iteration_axis, inf_sup_axis, inf_sup_series);
  add_overlay(page, "Nonlinear iteration", cases, step_axis, residual_axis, nonlinear_series);
  page.section("Under refinement");
  for (const auto &[key, error] : error_titles)
    add_against_size(page, error, cases, "/errors/" + key, {"error", true});
  add_against_size(page, "Iterations", cases, "/linear/iterations", {"iterations", false, true});
  add_against_size(page, "Time", cases, "/seconds/total", {"seconds", true});
  return page.html();
}

} // namespace ethos
