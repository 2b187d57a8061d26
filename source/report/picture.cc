#include <ethos/base/text.h>
#include <ethos/output/escaping.h>
#include <ethos/report/figure.h>
#include <ethos/report/picture.h>
#include <ethos/report/streamlines.h>

namespace ethos {

namespace {
constexpr std::array<std::uint8_t, 3> solid_grey = {200, 196, 190};

Range layer_range(const Raster &raster, Raster::Layer layer) {
  std::vector<float> values;
  for (std::size_t k = raster.place(layer, 0, 0); k < raster.place(layer, 0, raster.height); ++k)
    if (std::isfinite(raster.values[k]))
      values.push_back(raster.values[k]);
  Range range =
      value_range(std::move(values), layer != Raster::speed && layer < Raster::divergence_error);
  if (layer == Raster::cell_pressure) {
    range.high = std::max(range.high, -range.low);
    range.low = -range.high;
  } else if (layer == Raster::speed)
    range.low = 0;
  else if (layer == Raster::divergence_error && range.high > 0)
    range.low = std::clamp(range.low, 1e-5 * range.high, 0.1 * range.high);
  if (!(range.high - range.low > 1e-6 * std::abs(range.high)))
    return {range.low - 1, range.high + 1};
  return range;
}

template <class Colour>
std::vector<std::uint8_t> paint(const Raster &raster, const Colour &colour_at) {
  std::vector<std::uint8_t> pixels;
  for (int j = raster.height - 1; j >= 0; --j)
    for (int i = 0; i < raster.width; ++i)
      pixels.push_back(raster.is_inside(i, j) ? static_cast<std::uint8_t>(colour_at(i, j))
                                              : transparent);
  return pixels;
}

/// A pixel is on an edge if the next one lies in another cell.
std::string mesh_address(const Raster &raster) {
  const auto is_edge = [&](int i, int j) {
    const auto differs = [&](int k, int l) {
      return !raster.is_inside(k, l) ||
             raster.at(Raster::cell_number, k, l) != raster.at(Raster::cell_number, i, j);
    };
    return differs(i + 1, j) || differs(i, j + 1) || !raster.is_inside(i - 1, j) ||
           !raster.is_inside(i, j - 1);
  };
  const auto colour = [&](int i, int j) {
    return is_edge(i, j) ? 1 : raster.is_solid(i, j) ? 2 : 0;
  };
  return png_address(raster.width, paint(raster, colour),
                     {{238, 243, 248}, {70, 96, 128}, solid_grey});
}

/// The rims of the solids, and their insides where the layer says nothing of them. Empty without
/// any.
std::string solids_address(const Raster &raster, Raster::Layer layer) {
  const std::vector<std::uint8_t> pixels = paint(raster, [&](int i, int j) -> int {
    if (!raster.is_solid(i, j))
      return transparent;
    for (const auto &[k, l] : {std::pair(i - 1, j), {i + 1, j}, {i, j - 1}, {i, j + 1}})
      if (raster.is_inside(k, l) && !raster.is_solid(k, l))
        return 1;
    return layer != Raster::speed && std::isfinite(raster.at(layer, i, j)) ? transparent : 0;
  });
  return std::all_of(pixels.begin(), pixels.end(),
                     [](std::uint8_t pixel) { return pixel == transparent; })
             ? ""
             : png_address(raster.width, pixels, {solid_grey, {255, 255, 255}});
}

/// Empty for an oblique one.
std::string axis_name(const Point &axis) {
  for (int d = 0; d < 3; ++d)
    if (std::abs(axis[d]) > 1 - 1e-9)
      return std::string(1, "xyz"[d]);
  return "";
}

std::string direction_text(const Point &axis) {
  return format("(%.2f, %.2f, %.2f)", axis[0], axis[1], axis[2]);
}

std::string axis_label(const Point &axis) {
  return axis_name(axis).empty() ? "along " + direction_text(axis) : axis_name(axis);
}
} // namespace

std::string plane_name(const Plane &plane) {
  const Point &normal = plane.axes[2];
  return axis_name(normal).empty()
             ? "normal to " + direction_text(normal)
             : axis_name(normal) +
                   format(" = %.4g", plane.offset * (normal[0] + normal[1] + normal[2]));
}

std::string picture(const Raster &raster, Raster::Layer layer, const std::string &label,
                    bool is_wide) {
  const bool is_mesh = layer == Raster::cell_number;
  const ColourMap colours =
      layer == Raster::cell_pressure ? diverging_colours() : sequential_colours();
  const Range range = layer_range(raster, layer);
  const bool is_logarithmic = layer == Raster::divergence_error && range.low > 0;
  const Scale colour(range.low, range.high, 0, transparent - 1, is_logarithmic);
  const auto colour_at = [&](int i, int j) {
    return std::lround(colour(std::fmin(std::fmax(raster.at(layer, i, j), range.low), range.high)));
  };

  constexpr double top = 12;
  constexpr double right_margin = 24;
  const double total = is_wide ? 1100 : 520;
  const auto upright = [&](double height) {
    return Scale(raster.box.lower[1], raster.box.upper[1], top + height, top);
  };
  const double margin = 34 + label_width(upright(1000).ticks(8));
  const double width = std::min(total - margin - right_margin, 440. * raster.width / raster.height);
  const double height = width * raster.height / raster.width;
  const double left = std::max(margin, (total - width) / 2);
  std::string svg = format(R"(<svg viewBox="0 0 %g %.0f" role="img" aria-label=")", total,
                           height + (is_mesh ? 56 : 122)) +
                    html_text(label) + "\">";
  svg += image(left, top, width, height,
               is_mesh ? mesh_address(raster)
                       : png_address(raster.width, paint(raster, colour_at), colours));
  if (const std::string solids = is_mesh ? "" : solids_address(raster, layer); !solids.empty())
    svg += image(left, top, width, height, solids);
  if (layer == Raster::speed)
    svg += format(R"svg(<path class="stream" transform="translate(%g %g) scale(%g)" d=")svg", left,
                  top, width / raster.width) +
           streamline_path(raster) + "\"/>";

  const Scale across(raster.box.lower[0], raster.box.upper[0], left, left + width);
  const Scale up = upright(height);
  for (const auto &[value, text] : across.ticks(static_cast<int>(width / 90) + 1))
    svg += format(R"(<path class="frame" d="M%.1f %gv4"/>)", across(value), top + height) +
           svg_text(across(value), top + height + 22, "middle", text);
  for (const auto &[value, text] : up.ticks(static_cast<int>(height / 90) + 2))
    svg += format(R"(<path class="frame" d="M%g %.1fh-4"/>)", left, up(value)) +
           svg_text(left - 7, up(value) + 4, "end", text);
  svg += svg_text(left + width / 2, top + height + 40, "middle", axis_label(raster.plane.axes[0])) +
         svg_text(left - margin + 14, top + height / 2, "middle",
                  height > 150 ? axis_label(raster.plane.axes[1]) : axis_name(raster.plane.axes[1]),
                  " rotate(-90)");
  double level = layer == Raster::pressure ? raster.pressure_level : 0;
  if (layer >= Raster::first_scalar)
    level = raster.scalar_levels[layer - Raster::first_scalar];
  const Range shown{range.low + level, range.high + level, range.is_clipped};
  return svg +
         (is_mesh ? ""
                  : colour_bar(left + width / 2, top + height + 52, shown, is_logarithmic, colours,
                               label)) +
         "</svg>";
}

} // namespace ethos
