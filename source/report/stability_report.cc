#include <ethos/base/text.h>
#include <ethos/output/summary.h>
#include <ethos/report/chart.h>
#include <ethos/report/picture.h>
#include <ethos/report/stability_report.h>

namespace ethos {

namespace {
/// Each step takes the stability of its first point. Where that changes, both parts go to the
/// crossing between them.
std::vector<Series> branch_parts(const Json &points, const std::string &path) {
  std::vector<Series> parts = {{"stable", {}, {}}, {"unstable", {}, {}}, {"", {}, {}}};
  const auto part_of = [&](const Json &point) -> Series & {
    const Json &is_stable = at(point, "/is_stable");
    return parts[is_stable.is_null() ? 2 : is_stable == true ? 0 : 1];
  };
  const auto extend = [](Series &series, double x, double y) {
    series.x.push_back(x);
    series.y.push_back(y);
  };
  for (std::size_t k = 0; k < points.size(); ++k) {
    const Json &point = points[k];
    if (const Json &before = points[k > 0 ? k - 1 : 0]; &part_of(before) != &part_of(point)) {
      const double rate = number(at(before, "/eigenvalue/0"));
      const double share =
          std::fmin(std::fmax(rate / (rate - number(at(point, "/eigenvalue/0"))), 0), 1);
      const auto between = [&](const std::string &of) {
        return (1 - share) * number(at(before, of)) + share * number(at(point, of));
      };
      extend(part_of(before), between("/value"), between(path));
      extend(part_of(before), NAN, NAN);
      extend(part_of(point), between("/value"), between(path));
    }
    extend(part_of(point), number(point["value"]), number(at(point, path)));
  }
  for (Series &part : parts)
    part.name = part.x.empty() ? "" : part.name;
  return parts;
}

void add_branch(Page &page, const Json &branch) {
  page.section("Branch");
  const Axis constant{text_of(branch["constant"])};
  const Json &points = branch["points"];
  for (const auto &[name, value] : at(points, "/0/quantities").items())
    page.card(
        name,
        line_chart(constant, {name},
                   branch_parts(points, (Json::json_pointer("/quantities") / name).to_string())));
  if (at(points, "/0").contains("eigenvalue"))
    page.card("Leading growth rate",
              line_chart(constant, {"growth rate"}, branch_parts(points, "/eigenvalue/0")));
  std::vector<std::vector<std::string>> rows = {{"kind", constant.label, "angular frequency"}};
  for (const Json &found : branch["bifurcations"])
    rows.push_back({text_of(found["kind"]), format("%.6g", number(found["value"])),
                    format("%.6g", number(found["angular_frequency"]))});
  page.table("Bifurcations", rows, false);
}

void add_spectrum(Page &page, const Json &stability) {
  std::vector<Series> spectrum = {{"", {}, {}}, {"", {0, 0}, {0, 0}}};
  std::vector<std::vector<std::string>> rows = {
      {"mode", "growth rate", "angular frequency", "residual"}};
  for (std::size_t k = 0; k < stability["eigenvalues"].size(); ++k) {
    const double rate = number(stability["eigenvalues"][k][0]);
    const double frequency = number(stability["eigenvalues"][k][1]);
    spectrum[0].x.push_back(rate);
    spectrum[0].y.push_back(frequency);
    spectrum[1].y[1] = std::max(spectrum[1].y[1], frequency);
    rows.push_back({std::to_string(k + 1), format("%.7g", rate), format("%.7g", frequency),
                    format("%.1e", number(stability["residuals"][k]))});
  }
  spectrum[0].is_scattered = true;
  page.card("Spectrum", line_chart({"growth rate"}, {"angular frequency"}, spectrum));
  page.table("Eigenvalues", rows, false);
}

void add_leading_mode(Page &page, const Json &summary, const Raster &raster) {
  const auto show = [&](Raster::Layer layer, const std::string &title, const std::string &label) {
    page.card("Leading mode, real part: " + title, picture(raster, layer, label, raster.is_wide()),
              raster.is_wide());
  };
  show(Raster::speed, "speed", "|u|");
  show(Raster::velocity_y, "upward velocity", "v");
  int k = 0;
  for (const auto &scalar : at(summary, "/scalars").items())
    if (k < count_of(raster.scalar_levels))
      show(Raster::scalar(k++), scalar.key(), scalar.key());
}

void add_sensitivities(Page &page, const Json &sensitivities) {
  page.section("Sensitivities");
  std::vector<std::vector<std::string>> rows = {{"quantity"}};
  for (const auto &[name, slopes] : sensitivities.items()) {
    rows.push_back({name});
    for (const auto &[constant, slope] : slopes.items()) {
      if (rows.size() == 2)
        rows[0].push_back("by " + constant);
      rows.back().push_back(format("%.7g", number(slope)));
    }
  }
  page.table("Derivatives", rows, false);
}
} // namespace

void add_analyses(Page &page, const Json &summary, const Pictures &pictures) {
  if (summary.contains("branch"))
    add_branch(page, summary["branch"]);
  page.section("Stability");
  if (!at(summary, "/stability/eigenvalues").empty())
    add_spectrum(page, summary["stability"]);
  if (pictures.mode)
    add_leading_mode(page, summary, *pictures.mode);
  add_sensitivities(page, at(summary, "/sensitivities"));
}

} // namespace ethos
