#include <ethos/report/history_series.h>

namespace ethos {

namespace {
Series numbered(const std::string &name, const Json &values, double first) {
  Series series{name, {}, {}};
  for (const Json &value : values) {
    series.x.push_back(first++);
    series.y.push_back(number(value));
  }
  return series;
}
} // namespace

Series residual_series(const Json &summary, const std::string &name) {
  Series series = numbered(name, at(summary, "/linear/history"), 0);
  if (const Json &jump = at(summary, "/linear/switch/residual"); jump.is_number()) {
    const auto end_of_first = at(summary, "/linear/stages/0").get<std::ptrdiff_t>();
    series.x.insert(series.x.begin() + end_of_first + 1, static_cast<double>(end_of_first));
    series.y.insert(series.y.begin() + end_of_first + 1, number(jump));
  }
  return series;
}

std::vector<Series> residual_stages(const Json &summary) {
  const Series whole = residual_series(summary, "");
  if (!at(summary, "/linear/switch/residual").is_number())
    return {whole};
  const auto second = at(summary, "/linear/stages/0").get<std::ptrdiff_t>() + 1;
  return {{"Step I",
           {whole.x.begin(), whole.x.begin() + second},
           {whole.y.begin(), whole.y.begin() + second}},
          {"Step II",
           {whole.x.begin() + second, whole.x.end()},
           {whole.y.begin() + second, whole.y.end()}}};
}

Series inf_sup_series(const Json &summary, const std::string &name) {
  Series series = numbered(name, at(summary, "/inf_sup/history"), 1);
  for (double &value : series.y)
    value = value <= 1 ? value : NAN; // the true value is at most 1
  return series;
}

Series nonlinear_series(const Json &summary, const std::string &name) {
  return numbered(name, at(summary, "/nonlinear/history"), 0);
}

} // namespace ethos
