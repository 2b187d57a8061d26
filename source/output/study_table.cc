#include <ethos/base/text.h>
#include <ethos/output/escaping.h>
#include <ethos/output/study_table.h>

#include <map>
#include <utility>

namespace ethos {

namespace {
struct Column {
  std::string path, title;
  const char *pattern;
};

const std::vector<Column> &brief_columns() {
  static const std::vector<Column> columns = {
      {"/status", "status", ""},
      {"/stability/eigenvalues/0/0", "growth rate", "%.6g"},
      {"/stability/eigenvalues/0/1", "angular frequency", "%.6g"},
      {"/branch/bifurcations/0/value", "bifurcation", "%.6g"},
      {"/unknowns/total", "unknowns", "%.0f"},
      {"/nonlinear/steps", "steps", "%.0f"},
      {"/linear/total_iterations", "iterations", "%.0f"},
      {"/linear/stages", "last solve", ""},
      {"/inf_sup/gamma_squared", "gamma^2", "%.4f"},
      {"/mass/max_cell_flux", "cell flux", "%.1e"},
      {"/errors/velocity_l2", "u L2", "%.2e"},
      {"/orders/velocity_l2", "order", "%.2f"},
      {"/errors/velocity_h1", "u H1", "%.2e"},
      {"/orders/velocity_h1", "order", "%.2f"},
      {"/errors/pressure_l2", "p L2", "%.2e"},
      {"/orders/pressure_l2", "order", "%.2f"},
      {"/errors/estimate", "estimate", "%.2e"},
      {"/seconds/total", "seconds", "%.2f"}};
  return columns;
}

/// Histories and other lists of varying length stay in study.json.
void add_columns(const Json &value, const Json::json_pointer &path, const std::string &title,
                 std::vector<Column> &columns) {
  if (value.is_structured()) {
    for (const auto &[key, item] : value.items())
      if (key != "case" && key != "constants" && key != "cycles" && key != "history" &&
          key != "shear_zeros" && (title != "linear" || key != "plan") &&
          (title != "branch" || key != "points") && (title != "nonlinear" || !item.is_array()))
        add_columns(item, path / key,
                    title.empty() ? key : std::string(title).append(".").append(key), columns);
  } else if (std::none_of(columns.begin(), columns.end(),
                          [&](const Column &column) { return column.title == title; }))
    columns.push_back({path.to_string(), title, nullptr});
}

/// What varies as a constant, and the user's own results.
std::vector<Column> leading_columns(const Json &cases, bool full) {
  std::vector<Column> columns;
  for (const std::string &name : varied_constants(cases))
    columns.push_back(
        {(Json::json_pointer("/constants") / name).to_string(), name, full ? nullptr : "%g"});
  for (const std::string &name : full ? std::vector<std::string>() : quantity_names(cases)) {
    const std::string fit = (Json::json_pointer("/richardson") / name).to_string();
    columns.insert(columns.end(),
                   {{(Json::json_pointer("/quantities") / name).to_string(), name, "%.7g"},
                    {fit + "/order", "order", "%.2f"},
                    {fit + "/extrapolated", "extrapolated", "%.7g"}});
  }
  for (const auto &[name, integral] : at(cases[0], "/integrals").items())
    if (!full && quantity_names(cases).empty())
      columns.push_back(
          {(Json::json_pointer("/integrals") / name / "integral").to_string(), name, "%.7g"});
  return columns;
}

std::string cell_text(const Json &value, const char *pattern) {
  if (value.is_array()) {
    std::vector<std::string> items;
    for (const Json &item : value)
      items.push_back(item.dump());
    return join(items, " + ");
  }
  if (value.is_null() || value.is_string())
    return text_of(value);
  return pattern != nullptr ? format(pattern, number(value)) : value.dump();
}
} // namespace

std::vector<std::string> varied_constants(const Json &cases) {
  std::vector<std::string> names;
  const std::vector<std::string> first = split(text_of(at(cases[0], "/case/Constants")), ',');
  for (const Json &summary : cases)
    for (const std::string &definition : split(text_of(at(summary, "/case/Constants")), ','))
      if (const std::string name = trim(definition.substr(0, definition.find('=')));
          std::count(first.begin(), first.end(), definition) == 0 &&
          std::count(names.begin(), names.end(), name) == 0)
        names.push_back(name);
  return names;
}

std::vector<std::string> quantity_names(const Json &cases) {
  std::vector<std::string> names;
  for (const Json &summary : cases)
    for (const auto &[name, value] : at(summary, "/quantities").items())
      if (std::count(names.begin(), names.end(), name) == 0)
        names.push_back(name);
  return names;
}

bool sets_mesh_size(const std::string &key) {
  return key == "Mesh/Subdivisions" || key == "Mesh/Refinements" || key == "Mesh/File";
}

std::string case_label(const Json &summary, bool without_size) {
  std::vector<std::string> values;
  for (const auto &[key, value] : summary["case"].items())
    if (!without_size || !sets_mesh_size(key))
      values.push_back(text_of(value));
  values.erase(std::unique(values.begin(), values.end()), values.end()); // as for "direct, direct"
  return join(values, ", ");
}

void add_observed_orders(Json &cases) {
  std::map<std::string, const Json *> coarser;
  for (Json &summary : cases) {
    if (summary["status"] != "converged")
      continue;
    const Json *before = std::exchange(coarser[case_label(summary, true)], &summary);
    const double refinement =
        before == nullptr
            ? 0
            : std::log(number(summary["mesh"]["cells"]) / number(at(*before, "/mesh/cells"))) /
                  number(summary["mesh"]["dimension"]);
    if (refinement == 0)
      continue;
    Json orders;
    for (const auto &[name, error] : at(summary, "/errors").items())
      orders[name] = std::log(number(at(*before, "/errors/" + name)) / number(error)) / refinement;
    for (const auto &[name, scalar] : at(summary, "/scalars").items())
      if (scalar.contains("error_l2"))
        orders["scalars"][name] = std::log(number(at(*before, "/scalars/" + name + "/error_l2")) /
                                           number(scalar["error_l2"])) /
                                  refinement;
    if (!orders.is_null())
      summary["orders"] = orders;
  }
}

std::vector<std::vector<std::string>> study_table(const Json &cases, bool full) {
  std::vector<std::vector<std::string>> rows(cases.size() + 1);
  for (const auto &[key, value] : cases[0]["case"].items()) {
    if (key == "Constants" && !full)
      continue;
    rows[0].push_back(key);
    for (std::size_t c = 0; c < cases.size(); ++c)
      rows[c + 1].push_back(text_of(cases[c]["case"][key]));
  }
  std::vector<Column> columns = leading_columns(cases, full);
  const bool has_other_solves = std::any_of(cases.begin(), cases.end(), [](const Json &summary) {
    return at(summary, "/linear/stages").size() > 1 ||
           (!summary.contains("nonlinear") &&
            at(summary, "/linear/iterations") != at(summary, "/linear/total_iterations"));
  });
  if (!full)
    for (const auto &[name, scalar] : at(cases.back(), "/scalars").items())
      columns.insert(columns.end(), {{"/scalars/" + name + "/error_l2", name + " L2", "%.2e"},
                                     {"/orders/scalars/" + name, "order", "%.2f"}});
  for (const Column &column : full ? std::vector<Column>() : brief_columns())
    if (column.path != "/linear/stages" || has_other_solves)
      columns.push_back(column);
  for (std::size_t c = 0; full && c < cases.size(); ++c)
    add_columns(cases[c], Json::json_pointer(), "", columns);
  for (const Column &column : columns) {
    if (std::all_of(cases.begin(), cases.end(),
                    [&](const Json &summary) { return at(summary, column.path).is_null(); }))
      continue;
    rows[0].push_back(column.title);
    for (std::size_t c = 0; c < cases.size(); ++c)
      rows[c + 1].push_back(cell_text(at(cases[c], column.path), column.pattern));
  }
  return rows;
}

std::string csv_of(const std::vector<std::vector<std::string>> &rows) {
  std::string text;
  for (std::vector<std::string> row : rows) {
    std::transform(row.begin(), row.end(), row.begin(), csv_text);
    text += join(row, ",") + "\n";
  }
  return text;
}

} // namespace ethos
