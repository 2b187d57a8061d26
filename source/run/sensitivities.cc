#include <ethos/base/text.h>
#include <ethos/run/sensitivities.h>

namespace ethos {

namespace {
/// Of the constant. The differences are of second order, so this balances their error with
/// round-off.
constexpr double relative_change = 1e-5;

struct Neighbour {
  std::unique_ptr<Variant> variant;
  double offset, weight; ///< from the constant, and in the difference
};

/// Central; or to one side, at a value such as a drag of 0 that the case allows nothing beyond.
std::vector<Neighbour> neighbours(const Variant::Origin &origin, const std::string &constant,
                                  const Variant &centre) {
  const double value = centre.settings->constants.at(constant);
  const double step = relative_change * (value != 0 ? std::abs(value) : 1);
  const auto at = [&](const std::vector<std::pair<int, double>> &stencil) {
    std::vector<Neighbour> all;
    for (const auto &[steps, weight] : stencil) {
      all.push_back({std::make_unique<Variant>(origin, constant, value + steps * step),
                     steps * step, weight / step});
      all.back().variant->stand_beside(centre);
    }
    return all;
  };
  try {
    return at({{-1, -0.5}, {1, 0.5}});
  } catch (const InputError &) {
    return at({{0, -1.5}, {1, 2}, {2, -0.5}});
  }
}

/// Each quantity's.
std::map<std::string, double> derivatives(const Variant::Origin &origin,
                                          const std::string &constant, Variant &centre,
                                          const Stability &stability) {
  const std::vector<Neighbour> stencil = neighbours(origin, constant, centre);
  Vector slope(centre.state().values.size());
  for (const Neighbour &neighbour : stencil)
    add(slope, neighbour.weight, neighbour.variant->residual().values);
  const Vector tangent = centre.solve(slope, deepest_pass);

  std::map<std::string, double> result;
  for (const auto &[variant, offset, weight] : stencil) {
    State moved = variant->portable();
    add(moved.values, offset, tangent);
    variant->take(moved);
    Stability followed;
    if (centre.settings->output.reads("/stability/"))
      for (const Mode &mode : stability.modes)
        followed.modes.push_back(
            follow_mode(variant->steady_state(), mode, mode.eigenvalue, origin.progress));
    const Json quantities = variant->quantities(followed);
    for (const auto &[name, value] : quantities.items())
      result[name] += weight * number(value);
  }
  return result;
}
} // namespace

Json find_sensitivities(const Variant::Origin &origin, const Settings &settings,
                        const State &portable, const Stability &stability,
                        std::vector<std::string> &warnings) {
  const std::vector<std::string> &constants = settings.output.sensitivities;
  Variant centre(origin, constants[0], settings.constants.at(constants[0]));
  centre.take(portable);
  Json all = Json::object();
  for (const std::string &constant : constants) {
    std::map<std::string, double> slopes;
    try {
      slopes = derivatives(origin, constant, centre, stability);
    } catch (const Interrupted &) {
      throw;
    } catch (const std::runtime_error &error) { // the state itself is a result
      warnings.push_back("The sensitivities to " + quote(constant) +
                         " were not found: " + error.what() + ".");
    }
    for (const QuantitySettings &quantity : settings.output.quantities)
      if (!quantity.is_final)
        all[quantity.name][constant] =
            slopes.count(quantity.name) > 0 ? slopes[quantity.name] : NAN;
  }
  return all;
}

} // namespace ethos
