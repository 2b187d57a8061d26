#include <ethos/base/text.h>
#include <ethos/input/expression.h>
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

/// Whether the second of each pair follows from the first.
bool advance_together(const std::vector<std::pair<std::string, std::string>> &pairs) {
  std::map<std::string, std::string> seen;
  return std::all_of(pairs.begin(), pairs.end(), [&](const auto &pair) {
    return seen.insert(pair).first->second == pair.second;
  });
}

/// A summary's label, without the mesh's size and what advances with that.
std::function<std::string(const Json &)> label_apart_from_size(const Json &cases) {
  std::map<std::string, std::vector<std::pair<std::string, std::string>>> by_size;
  for (const Json &summary : cases) {
    std::string size;
    for (const auto &[key, value] : summary["case"].items())
      size += sets_mesh_size(key) ? text_of(value) + "|" : "";
    for (const auto &[key, value] : summary["case"].items())
      by_size[key].emplace_back(size, text_of(value));
  }
  std::vector<std::string> dropped;
  for (const auto &[key, pairs] : by_size)
    if (advance_together(pairs))
      dropped.push_back(key);
  return [dropped](const Json &summary) {
    Json rest = {{"case", summary["case"]}};
    for (const std::string &key : dropped)
      rest["case"].erase(key);
    return case_label(rest);
  };
}

/// One line for each set of cases that differ in the mesh's size alone.
void add_against_size(Page &page, const std::string &title, const Json &cases,
                      const std::string &path, const Axis &y) {
  const auto label_of = label_apart_from_size(cases);
  std::vector<Series> all;
  for (const Json &summary : cases) {
    if (!at(summary, path).is_number() || summary["status"] != "converged")
      continue;
    const std::string name = label_of(summary);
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

/// Each key and constant that varies, with its text in one case.
std::vector<std::pair<std::string, std::string>>
varied_values(const Json &summary, const std::vector<std::string> &constants) {
  std::vector<std::pair<std::string, std::string>> values;
  for (const auto &[key, value] : summary["case"].items())
    if (key != "Constants")
      values.emplace_back(key, text_of(value));
  for (const std::string &name : constants)
    values.emplace_back(name, shortest(number(at(summary, "/constants/" + name))));
  return values;
}

/// A plain number or a fraction; else NaN.
double as_number(const std::string &text) {
  try {
    return Expression(text, 1, 0, {}, "").scalar({});
  } catch (const InputError &) {
    return NAN;
  }
}

/// Against the last thing that varies and is a number or the mesh, with a line for each value of
/// the rest.
void add_quantity(Page &page, const Json &cases, const std::string &name, const std::string &path) {
  const std::vector<std::string> constants = varied_constants(cases);
  std::vector<const Json *> solved;
  for (const Json &summary : cases)
    if (summary["status"] == "converged")
      solved.push_back(&summary);
  if (solved.empty())
    return;
  const auto first = varied_values(*solved[0], constants);
  const auto is_number = [&](int k) {
    return std::none_of(solved.begin(), solved.end(), [&](const Json *summary) {
      return std::isnan(as_number(varied_values(*summary, constants)[k].second));
    });
  };
  int chosen = -1;
  for (const bool may_be_mesh : {true, false})
    for (int k = 0; k < count_of(first); ++k)
      chosen = (sets_mesh_size(first[k].first) ? may_be_mesh : is_number(k)) ? k : chosen;
  const bool is_mesh = chosen >= 0 && sets_mesh_size(first[chosen].first);

  std::vector<std::vector<std::pair<std::string, std::string>>> beside(first.size());
  for (const Json *summary : solved) {
    const auto values = varied_values(*summary, constants);
    for (int k = 0; k < count_of(values) && chosen >= 0; ++k)
      beside[k].emplace_back(values[chosen].second, values[k].second);
  }
  std::vector<bool> is_apart;
  for (const auto &pairs : beside)
    is_apart.push_back(!advance_together(pairs));

  std::map<std::string, std::multimap<double, double>> lines;
  Box range;
  for (const Json *summary : solved) {
    const auto values = varied_values(*summary, constants);
    std::vector<std::string> rest;
    for (int k = 0; k < count_of(values) && chosen >= 0; ++k)
      if (is_apart[k])
        rest.push_back(values[k].first + " = " + values[k].second);
    const double x = is_mesh       ? number(at(*summary, "/unknowns/total"))
                     : chosen >= 0 ? as_number(values[chosen].second)
                                   : 1. + static_cast<double>(lines[""].size());
    lines[join(rest, ", ")].emplace(x, number(at(*summary, path)));
    range.include(x);
  }
  std::vector<Series> all;
  for (const auto &[label, points] : lines)
    if (all.size() < most_series) {
      all.push_back({label, {}, {}});
      for (const auto &[x, y] : points) {
        all.back().x.push_back(x);
        all.back().y.push_back(y);
      }
    }
  const bool spans_decades = range.lower[0] > 0 && range.upper[0] > 50 * range.lower[0];
  page.card(name, line_chart(is_mesh       ? unknowns_axis
                             : chosen >= 0 ? Axis{first[chosen].first, spans_decades}
                                           : Axis{"case", false, true},
                             {name}, all));
}
} // namespace

std::string study_report(const std::string &title, const Json &cases) {
  const auto n_converged =
      static_cast<std::size_t>(std::count_if(cases.begin(), cases.end(), [](const Json &summary) {
        return summary["status"] == "converged";
      }));
  std::vector<std::string> keys;
  for (const auto &[key, value] : cases[0]["case"].items())
    keys.push_back(key == "Constants" ? join(varied_constants(cases), ", ") : key);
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
  page.section("Results");
  for (const std::string &name : quantity_names(cases))
    add_quantity(page, cases, name, (Json::json_pointer("/quantities") / name).to_string());
  if (std::any_of(cases.begin(), cases.end(),
                  [](const Json &summary) { return summary.contains("stability"); })) {
    add_quantity(page, cases, "Growth rate", "/stability/eigenvalues/0/0");
    add_quantity(page, cases, "Angular frequency", "/stability/eigenvalues/0/1");
  }
  page.section("Convergence");
  add_overlay(page, "Linear solver", cases, iteration_axis, residual_axis, residual_series);
  add_overlay(page, "Inf\u2013sup constant", cases, iteration_axis, inf_sup_axis, inf_sup_series);
  add_overlay(page, "Nonlinear iteration", cases, step_axis, residual_axis, nonlinear_series);
  page.section("Under refinement");
  for (const auto &[key, error] : error_titles)
    add_against_size(page, error, cases, "/errors/" + key, {"error", true});
  add_against_size(page, "Iterations", cases, "/linear/total_iterations",
                   {"iterations", false, true});
  add_against_size(page, "Time", cases, "/seconds/total", {"seconds", true});
  return page.html();
}

} // namespace ethos
