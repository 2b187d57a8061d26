#include <ethos/output/extrapolation.h>
#include <ethos/output/study_table.h>

#include <boost/math/tools/roots.hpp>

#include <map>

namespace ethos {

namespace {
/// Fits value = limit + c h^order to three meshes, the coarsest first.
Json extrapolate(const std::array<double, 3> &h, const std::array<double, 3> &values) {
  constexpr double lowest_order = 0.05;
  constexpr double highest_order = 20;
  const auto misfit = [&](double order) {
    return (std::pow(h[0] / h[1], order) - 1) / (1 - std::pow(h[2] / h[1], order)) -
           (values[0] - values[1]) / (values[1] - values[2]);
  };
  if (!(h[0] > h[1] && h[1] > h[2] && misfit(lowest_order) < 0 && misfit(highest_order) > 0))
    return {{"order", nullptr}, {"extrapolated", nullptr}};
  const double order = boost::math::tools::bisect(misfit, lowest_order, highest_order,
                                                  boost::math::tools::eps_tolerance<double>(40))
                           .first;
  return {
      {"order", order},
      {"extrapolated", values[2] + (values[2] - values[1]) / (std::pow(h[1] / h[2], order) - 1)}};
}
} // namespace

void add_extrapolations(Json &cases) {
  std::map<std::string, std::map<double, Json *>> sequences; // each by its numbers of cells
  for (Json &summary : cases)
    if (summary["status"] == "converged")
      sequences[case_label(summary, true)][number(summary["mesh"]["cells"])] = &summary;
  for (const auto &[label, sequence] : sequences) {
    std::vector<Json *> seen;
    for (const auto &[cells, summary] : sequence) {
      seen.push_back(summary);
      if (seen.size() < 3)
        continue;
      Json fits = Json::object();
      for (const auto &[name, value] : at(*summary, "/quantities").items()) {
        std::array<double, 3> h{};
        std::array<double, 3> values{};
        for (std::size_t k = 0; k < 3; ++k) {
          const Json &other = *seen[seen.size() - 3 + k];
          h[k] = std::pow(number(other["mesh"]["cells"]), -1 / number(other["mesh"]["dimension"]));
          values[k] = number(at(other, (Json::json_pointer("/quantities") / name).to_string()));
        }
        fits[name] = extrapolate(h, values);
      }
      if (!fits.empty())
        (*summary)["richardson"] = fits;
    }
  }
}

} // namespace ethos
