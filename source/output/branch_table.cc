#include <ethos/output/branch_table.h>
#include <ethos/output/study_table.h>

namespace ethos {

std::string branch_csv(const Json &branch) {
  const auto cell = [](const Json &value) { return value.is_null() ? "" : value.dump(); };
  std::vector<std::vector<std::string>> rows = {{text_of(branch["constant"])}};
  for (const auto &[name, value] : at(branch, "/points/0/quantities").items())
    rows[0].push_back(name);
  const bool has_modes = at(branch, "/points/0").contains("eigenvalue");
  if (has_modes)
    rows[0].insert(rows[0].end(), {"growth_rate", "angular_frequency"});
  for (const Json &point : branch["points"]) {
    std::vector<std::string> &row = rows.emplace_back(1, cell(point["value"]));
    for (const Json &value : point["quantities"])
      row.push_back(cell(value));
    if (has_modes)
      row.insert(row.end(), {cell(at(point, "/eigenvalue/0")), cell(at(point, "/eigenvalue/1"))});
  }
  return csv_of(rows);
}

} // namespace ethos
