#include <ethos/base/index.h>
#include <ethos/base/text.h>
#include <ethos/output/escaping.h>
#include <ethos/report/figure.h>

#include <algorithm>
#include <numeric>

namespace ethos {

Range value_range(std::vector<float> values, bool may_clip) {
  if (values.empty())
    return {};
  const auto quantile = [&](double share) {
    const auto chosen =
        values.begin() + std::lround(share * static_cast<double>(values.size() - 1));
    std::nth_element(values.begin(), chosen, values.end());
    return static_cast<double>(*chosen);
  };
  const Range whole{quantile(0), quantile(1)};
  const Range bulk{quantile(0.005), quantile(0.995), true};
  return may_clip && bulk.high - bulk.low < 0.5 * (whole.high - whole.low) && bulk.high > bulk.low
             ? bulk
             : whole;
}

std::string image(double x, double y, double width, double height, const std::string &address) {
  return format(R"(<image x="%g" y="%g" width="%g" height="%g" preserveAspectRatio="none" href=")",
                x, y, width, height) +
         address + "\"/>" +
         format(R"(<rect class="frame" x="%g" y="%g" width="%g" height="%g"/>)", x, y, width,
                height);
}

std::string colour_bar(double middle, double top, const Range &range, bool is_logarithmic,
                       const ColourMap &colours, const std::string &label) {
  std::vector<std::uint8_t> ramp(transparent);
  std::iota(ramp.begin(), ramp.end(), 0);
  const Scale along(range.low, range.high, middle - 180, middle + 180, is_logarithmic);
  std::string svg = image(middle - 180, top, 360, 12, png_address(count_of(ramp), ramp, colours));
  for (const auto &[value, text] : along.ticks(4))
    svg += format(R"(<path class="frame" d="M%.1f %gv4"/>)", along(value), top + 12) +
           svg_text(along(value), top + 31, "middle", text);
  return svg + svg_text(middle, top + 52, "middle",
                        html_text(label) + (range.is_clipped ? " (extremes clipped)" : ""));
}

} // namespace ethos
