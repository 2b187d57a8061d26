#include <ethos/base/index.h>
#include <ethos/base/text.h>
#include <ethos/output/escaping.h>
#include <ethos/report/chart.h>

namespace ethos {

namespace {
std::string power_of_ten(double mantissa, int exponent) {
  return (mantissa == 1 ? "" : format("%.7g\u00b7", mantissa)) +
         format(R"(10<tspan dy="-5" font-size="9">%s%d</tspan>)", exponent < 0 ? "\u2212" : "",
                std::abs(exponent));
}

std::string tick_label(double value, double step) {
  if (std::abs(value) < 1e-6 * step)
    return "0";
  const std::string sign = value < 0 ? "\u2212" : "";
  const int exponent = static_cast<int>(std::floor(std::log10(std::abs(value)) + 1e-9));
  // Close ticks far from zero need all their digits, and so have no use for a power of ten.
  if ((exponent < -3 || exponent > 4) && std::abs(value) < 1e4 * step)
    return sign + power_of_ten(std::round(1e6 * std::abs(value) / std::pow(10., exponent)) / 1e6,
                               exponent);
  return sign + format("%.12g", std::abs(value));
}

bool is_drawable(double value, const Axis &axis) {
  return std::isfinite(value) && (!axis.logarithmic || value > 0);
}

Scale fitted_scale(const std::vector<Series> &all, Vector Series::*values, const Axis &axis,
                   double first_pixel, double last_pixel) {
  double low = infinity;
  double high = -infinity;
  for (const Series &series : all)
    for (const double value : series.*values)
      if (is_drawable(value, axis)) {
        low = std::min(low, value);
        high = std::max(high, value);
      }
  if (low > high)
    low = high = 1;
  if (axis.logarithmic) {
    const double margin = std::max(std::pow(high / low, 0.04), std::sqrt(3 * low / high));
    return {low / margin, high * margin, first_pixel, last_pixel, true};
  }
  // A constant is not blown up to its round-off.
  const double margin = high - low > 1e-5 * std::abs(high)
                            ? 0.04 * (high - low)
                            : std::max(0.1 * std::abs(high), high == 0 ? 1. : 0.);
  return {low - margin, high + margin, first_pixel, last_pixel};
}

/// Okabe and Ito's colours, which colour-blind readers can tell apart; then the same with dashes.
std::string pen(std::size_t number) {
  const std::array colours = {"#0072b2", "#d55e00", "#009e73", "#cc79a7",
                              "#e69f00", "#56b4e9", "#333333"};
  const std::array dashes = {"none", "7 4", "2 3", "9 3 2 3"};
  return format(
      R"(fill="none" stroke="%s" stroke-width="2" stroke-linejoin="round" stroke-dasharray="%s")",
      colours[number % colours.size()], dashes[number / colours.size() % dashes.size()]);
}
} // namespace

Scale::Scale(double low, double high, double first_pixel, double last_pixel, bool logarithmic)
    : low_(logarithmic ? std::log10(low) : low), high_(logarithmic ? std::log10(high) : high),
      first_(first_pixel), last_(last_pixel), logarithmic_(logarithmic) {}

double Scale::operator()(double value) const {
  return first_ +
         ((logarithmic_ ? std::log10(value) : value) - low_) / (high_ - low_) * (last_ - first_);
}

double Scale::Tick::width() const {
  constexpr double letter_width = 8.3;
  int letters = 0;
  bool is_markup = false;
  for (const unsigned char letter : label) {
    letters += is_markup || letter == '<' || (letter & 0xC0U) == 0x80U ? 0 : 1;
    is_markup = letter == '<' || (is_markup && letter != '>');
  }
  return letters * letter_width;
}

double label_width(const std::vector<Scale::Tick> &ticks) {
  double widest = 0;
  for (const Scale::Tick &tick : ticks)
    widest = std::max(widest, tick.width());
  return widest;
}

std::vector<Scale::Tick> Scale::ticks(int count, bool whole_numbers) const {
  constexpr double line_height = 22;
  constexpr double gap = 8;
  const std::vector<Tick> all = round_ticks(count, whole_numbers);
  const double room = last_ < first_ ? line_height : label_width(all) + gap;
  std::vector<Tick> kept;
  for (const Tick &tick : all)
    if (kept.empty() || (std::abs((*this)(tick.value) - (*this)(kept.back().value)) >= room &&
                         tick.label != kept.back().label))
      kept.push_back(tick);
  return kept;
}

std::vector<Scale::Tick> Scale::round_ticks(int count, bool whole_numbers) const {
  std::vector<Tick> result;
  const double rough = (high_ - low_) / count;
  if (!(rough > 0) || !std::isfinite(rough))
    return result;
  if (logarithmic_ && high_ - low_ < 2.2) {
    for (int exponent = static_cast<int>(std::floor(low_)); exponent <= high_; ++exponent)
      for (const double mantissa : {1., 2., 5.})
        if (const double value = mantissa * std::pow(10., exponent);
            std::log10(value) >= low_ && std::log10(value) <= high_)
          result.push_back({value, tick_label(value, value)});
    return result;
  }
  double step = std::pow(10., std::floor(std::log10(rough)));
  for (const double factor : {2., 2.5, 2.})
    step *= step < 0.75 * rough ? factor : 1;
  if (logarithmic_ || whole_numbers)
    step = std::max(step, 1.);
  for (int k = 0; k < 3 * count; ++k)
    if (const double value = (std::ceil(low_ / step - 1e-9) + k) * step;
        value <= high_ + 1e-9 * step)
      result.push_back(logarithmic_
                           ? Tick{std::pow(10., value), power_of_ten(1, static_cast<int>(value))}
                           : Tick{value, tick_label(value, step)});
  return result;
}

std::string svg_text(double x, double y, const char *anchor, const std::string &content,
                     const char *style) {
  return format(R"svg(<text transform="translate(%.1f %.1f)%s" text-anchor="%s">)svg", x, y, style,
                anchor) +
         content + "</text>";
}

std::string line_chart(const Axis &x, const Axis &y, const std::vector<Series> &series) {
  constexpr double right = 496;
  constexpr double top = 10;
  constexpr double bottom = 274;
  const Scale up = fitted_scale(series, &Series::y, y, bottom, top);
  const double left = std::max(70., 30 + label_width(up.ticks(6, y.whole_numbers)));
  const Scale across = fitted_scale(series, &Series::x, x, left, right);

  std::string svg = R"(<svg viewBox="0 0 520 320" role="img" aria-label=")" +
                    html_text(y.label + " against " + x.label) + "\">";
  for (const auto &[value, label] : across.ticks(6, x.whole_numbers))
    svg += format(R"(<path class="grid" d="M%.1f %gV%g"/>)", across(value), top, bottom) +
           svg_text(across(value), bottom + 18, "middle", label);
  for (const auto &[value, label] : up.ticks(6, y.whole_numbers))
    svg += format(R"(<path class="grid" d="M%g %.1fH%g"/>)", left, up(value), right) +
           svg_text(left - 7, up(value) + 4, "end", label);
  svg += format(R"(<path class="frame" d="M%g %gV%gH%g"/>)", left, top, bottom, right);
  svg += svg_text((left + right) / 2, bottom + 40, "middle", html_text(x.label)) +
         svg_text(14, (top + bottom) / 2, "middle", html_text(y.label), " rotate(-90)");

  std::string legend;
  for (std::size_t s = 0; s < series.size(); ++s) {
    const Series &line = series[s];
    const std::size_t stride = line.x.size() / 600 + 1;
    std::string path;
    std::string markers;
    bool is_down = false;
    for (std::size_t i = 0; i < line.x.size(); ++i) {
      const bool was_down =
          std::exchange(is_down, is_drawable(line.x[i], x) && is_drawable(line.y[i], y));
      if (is_down && !line.is_scattered && (!was_down || i % stride == 0 || i + 1 == line.x.size()))
        path += format("%c%.1f %.1f", was_down ? 'L' : 'M', across(line.x[i]), up(line.y[i]));
      if (is_down && (line.is_scattered || line.x.size() <= (series.size() > 3 ? 10 : 25)))
        markers += format(R"(<circle cx="%.1f" cy="%.1f" r="2.5" stroke-dasharray="none"/>)",
                          across(line.x[i]), up(line.y[i]));
    }
    svg += "<g " + pen(s) + "><path d=\"" + path + "\"/>";
    svg += markers + "</g>";
    if (!line.name.empty())
      legend += R"(<span><svg class="key" viewBox="0 0 26 8"><path d="M0 4H26" )" + pen(s) +
                "/></svg>" + html_text(line.name) + "</span>";
  }
  return svg + "</svg><div class=\"legend\">" + legend + "</div>";
}

} // namespace ethos
