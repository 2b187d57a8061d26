#include <ethos/base/text.h>
#include <ethos/report/figure.h>
#include <ethos/report/picture.h>

namespace ethos {

namespace {
// The palette holds each of the colours in each of the shades.
constexpr int n_colours = 36;
constexpr int n_shades = 7;
constexpr double darkest = 0.72;
constexpr int widest = 1300;
constexpr int highest = 680;

ColourMap shaded_palette() {
  const ColourMap ramp = sequential_colours();
  ColourMap palette;
  for (int k = 0; k < n_colours * n_shades; ++k) {
    auto &colour = palette.emplace_back(ramp[k % n_colours * (transparent - 1) / (n_colours - 1)]);
    const int shade = k / n_colours;
    for (std::uint8_t &channel : colour)
      channel =
          static_cast<std::uint8_t>(channel * (darkest + (1 - darkest) * shade / (n_shades - 1)));
  }
  return palette;
}

/// Rows: to the right, upwards, and towards the viewer.
Tensor camera(const Plane &plane) {
  Point eye = cross(plane.axes[0], plane.axes[1]) - 0.45 * plane.axes[0] + 0.4 * plane.axes[1];
  eye = (1 / length(eye)) * eye;
  Point right = cross(plane.axes[1], eye);
  right = (1 / length(right)) * right;
  return {right, cross(eye, right), eye};
}

class Canvas {
public:
  Canvas(const Box &box, const Range &range)
      : box_(box), zoom_(std::min((widest - 2) / box.extent()[0], (highest - 2) / box.extent()[1])),
        width_(static_cast<int>(zoom_ * box.extent()[0]) + 2),
        height_(static_cast<int>(zoom_ * box.extent()[1]) + 2), range_(range),
        pixels_(std::size_t(width_) * height_, transparent), depths_(pixels_.size(), -infinity) {}

  /// The corners are in the camera's coordinates.
  void draw(std::array<Point, 3> corners, const std::array<double, 3> &values) {
    Box bounds;
    for (Point &corner : corners)
      bounds.include(corner = zoom_ * (corner - box_.lower));
    const Point first = corners[1] - corners[0];
    const Point second = corners[2] - corners[0];
    const Point normal = cross(first, second);
    if (normal[2] == 0)
      return;
    const int shade =
        static_cast<int>(std::lround((n_shades - 1) * std::abs(normal[2]) / length(normal)));
    for (int j = static_cast<int>(std::ceil(bounds.lower[1])); j <= bounds.upper[1]; ++j)
      for (int i = static_cast<int>(std::ceil(bounds.lower[0])); i <= bounds.upper[0]; ++i) {
        const Point offset = Point(i, j) - corners[0];
        const double a = cross(offset, second)[2] / normal[2];
        const double b = cross(first, offset)[2] / normal[2];
        const double depth = corners[0][2] + a * first[2] + b * second[2];
        const std::size_t pixel = std::size_t(height_ - 1 - j) * width_ + i;
        if (std::min({a, b, 1 - a - b}) < -1e-9 || depth < depths_[pixel])
          continue;
        depths_[pixel] = depth;
        const double share =
            ((1 - a - b) * values[0] + a * values[1] + b * values[2] - range_.low) /
            (range_.high - range_.low);
        pixels_[pixel] = static_cast<std::uint8_t>(
            std::lround((n_colours - 1) * std::fmin(std::fmax(share, 0), 1)) + shade * n_colours);
      }
  }

  int width() const { return width_; }
  int height() const { return height_; }
  std::string address() const { return png_address(width_, pixels_, shaded_palette()); }

private:
  Box box_;
  double zoom_;
  int width_, height_;
  Range range_;
  std::vector<std::uint8_t> pixels_;
  Vector depths_;
};

std::string axes_key(const Tensor &view, double x, double y) {
  std::string svg;
  for (int d = 0; d < 3; ++d)
    svg += format(R"(<path class="frame" d="M%g %gl%.1f %.1f"/>)", x, y, 30 * view[0][d],
                  -30 * view[1][d]) +
           svg_text(
               x + 30 * view[0][d] + 10 * view[0][d] / std::hypot(view[0][d], view[1][d], 1e-9),
               y + 4 - 30 * view[1][d] - 10 * view[1][d] / std::hypot(view[0][d], view[1][d], 1e-9),
               "middle", std::string(1, "xyz"[d]));
  return svg;
}
} // namespace

std::string wall_picture(const std::vector<WallTriangle> &walls, const Plane &plane,
                         double WallPoint::*value, const std::string &label) {
  const Tensor view = camera(plane);
  Box box;
  std::vector<float> shears;
  for (const WallTriangle &triangle : walls)
    for (const WallPoint &corner : triangle) {
      box.include(view * corner.place);
      if (std::isfinite(corner.*value))
        shears.push_back(static_cast<float>(corner.*value));
    }
  // The peak at a sharp corner would leave all else dark.
  const auto bulk_end = shears.begin() + static_cast<std::ptrdiff_t>(0.995 * count_of(shears));
  std::nth_element(shears.begin(), bulk_end, shears.end());
  const bool is_clipped =
      bulk_end != shears.end() && *std::max_element(bulk_end, shears.end()) > 1.2 * *bulk_end;
  const double highest_shear =
      value_range({shears.begin(), is_clipped ? bulk_end : shears.end()}, false).high;
  const Range range{0, highest_shear > 0 ? highest_shear : 1, is_clipped};
  Canvas canvas(box, range);
  for (const auto &[a, b, c] : walls)
    canvas.draw({view * a.place, view * b.place, view * c.place}, {a.*value, b.*value, c.*value});

  constexpr double total = 1100;
  constexpr double shrink = 0.7;
  const double width = shrink * canvas.width();
  const double height = shrink * canvas.height();
  return format(R"(<svg viewBox="0 0 %g %.0f" role="img" aria-label="%s">)", total, height + 100,
                label.c_str()) +
         format(R"(<image x="%g" y="10" width="%g" height="%g" href=")", (total - width) / 2, width,
                height) +
         canvas.address() + "\"/>" + axes_key(view, 60, height + 55) +
         colour_bar(total / 2, height + 30, range, false, sequential_colours(), label) + "</svg>";
}

} // namespace ethos
