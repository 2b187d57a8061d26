#include <ethos/base/text.h>
#include <ethos/output/escaping.h>
#include <ethos/report/chart.h>
#include <ethos/report/colour_image.h>
#include <ethos/report/picture.h>
#include <ethos/report/streamlines.h>

namespace ethos {

namespace {
struct Range {
  double low = 0, high = 1;
  bool is_clipped = false;
};

/// A singular corner must not take the whole colour scale.
Range value_range(const Raster &raster, Raster::Layer layer, bool is_signed) {
  std::vector<float> values;
  for (std::size_t k = raster.place(layer, 0, 0); k < raster.place(layer, 0, raster.height); ++k)
    if (std::isfinite(raster.values[k]))
      values.push_back(raster.values[k]);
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
  Range range = layer != Raster::speed && bulk.high - bulk.low < 0.5 * (whole.high - whole.low) &&
                        bulk.high > bulk.low
                    ? bulk
                    : whole;
  if (is_signed) {
    range.high = std::max(range.high, -range.low);
    range.low = -range.high;
  } else if (layer == Raster::speed)
    range.low = 0;
  else if (layer == Raster::divergence_error && whole.high > 0)
    range = {std::clamp(bulk.low, 1e-6 * whole.high, 0.1 * whole.high), whole.high};
  if (!(range.high - range.low > 1e-6 * std::abs(range.high)))
    return {range.low - 1, range.high + 1};
  return range;
}

std::string image(double x, double y, double width, double height, const std::string &address) {
  return format(R"(<image x="%g" y="%g" width="%g" height="%g" preserveAspectRatio="none" href=")",
                x, y, width, height) +
         address + "\"/>" +
         format(R"(<rect class="frame" x="%g" y="%g" width="%g" height="%g"/>)", x, y, width,
                height);
}
} // namespace

std::string picture(const Raster &raster, Raster::Layer layer, const std::string &label,
                    bool is_wide) {
  const bool is_signed = layer == Raster::cell_pressure;
  const ColourMap colours = is_signed ? diverging_colours() : sequential_colours();
  const Range range = value_range(raster, layer, is_signed);
  const bool is_logarithmic = layer == Raster::divergence_error && range.low > 0;
  const Scale colour(range.low, range.high, 0, transparent - 1, is_logarithmic);
  std::vector<std::uint8_t> pixels;
  for (int j = raster.height - 1; j >= 0; --j)
    for (int i = 0; i < raster.width; ++i)
      pixels.push_back(raster.is_inside(i, j)
                           ? static_cast<std::uint8_t>(std::lround(colour(std::fmin(
                                 std::fmax(raster.at(layer, i, j), range.low), range.high))))
                           : transparent);

  const double width = is_wide ? 1020 : std::min(440., 440. * raster.width / raster.height);
  const double height = width * raster.height / raster.width;
  const double total = is_wide ? 1100 : 520;
  const double left = (total - width) / 2 + 20;
  constexpr double top = 10;
  std::string svg =
      format(R"(<svg viewBox="0 0 %g %.0f" role="img" aria-label=")", total, height + 118) +
      html_text(label) + "\">";
  svg += image(left, top, width, height, png_address(raster.width, pixels, colours));
  if (layer == Raster::speed)
    svg += format(R"svg(<path class="stream" transform="translate(%g %g) scale(%g)" d=")svg", left,
                  top, width / raster.width) +
           streamline_path(raster) + "\"/>";

  const Scale across(raster.box.lower[0], raster.box.upper[0], left, left + width);
  const Scale up(raster.box.lower[1], raster.box.upper[1], top + height, top);
  for (const auto &[value, text] : across.ticks(static_cast<int>(width / 90) + 1))
    svg += format(R"(<path class="frame" d="M%.1f %gv4"/>)", across(value), top + height) +
           svg_text(across(value), top + height + 18, "middle", text);
  for (const auto &[value, text] : up.ticks(static_cast<int>(height / 90) + 2))
    svg += format(R"(<path class="frame" d="M%g %.1fh-4"/>)", left, up(value)) +
           svg_text(left - 7, up(value) + 4, "end", text);
  svg += svg_text(left + width / 2, top + height + 35, "middle", "x") +
         svg_text(left - 50, top + height / 2, "middle", "y", " rotate(-90)");

  std::vector<std::uint8_t> ramp(transparent);
  for (std::size_t i = 0; i < ramp.size(); ++i)
    ramp[i] = static_cast<std::uint8_t>(i);
  const double middle = left + width / 2;
  const double bar = top + height + 50;
  const Scale along(range.low, range.high, middle - 180, middle + 180, is_logarithmic);
  svg += image(middle - 180, bar, 360, 12, png_address(count_of(ramp), ramp, colours));
  for (const auto &[value, text] : along.ticks(4))
    svg += format(R"(<path class="frame" d="M%.1f %gv4"/>)", along(value), bar + 12) +
           svg_text(along(value), bar + 31, "middle", text);
  return svg +
         svg_text(middle, bar + 50, "middle",
                  html_text(label) + (range.is_clipped ? " (extremes clipped)" : "")) +
         "</svg>";
}

} // namespace ethos
