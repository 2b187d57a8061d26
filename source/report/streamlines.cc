#include <ethos/base/text.h>
#include <ethos/report/streamlines.h>

namespace ethos {

namespace {
class Tracer {
public:
  explicit Tracer(const Raster &raster)
      : raster_(raster), visitors_(std::size_t(raster.width) * raster.height, 0) {
    for (int j = 0; j < raster.height; ++j)
      for (int i = 0; i < raster.width; ++i)
        slowest_ = std::max(slowest_, 1e-6 * raster.at(Raster::speed, i, j));
  }

  /// Empty if the seed is too near another line.
  std::vector<Point> trace(const Point &seed) {
    if (!is_free(seed, spacing))
      return {};
    std::vector<Point> line = follow(seed, 1);
    const bool is_closed = line.size() > 8 && length(line.back() - seed) == 0;
    if (!is_closed) {
      const std::vector<Point> before = follow(seed, -1);
      line.insert(line.begin(), before.rbegin(), before.rend() - 1);
    }
    if (!is_closed && line.size() < 25)
      return {};
    for (const Point &point : line)
      visitors_[pixel(point)] = 1;
    return line;
  }

  static constexpr int spacing = 20;

private:
  std::size_t pixel(const Point &x) const {
    return std::lround(x[1]) * raster_.width + std::lround(x[0]);
  }

  /// In pixels, of unit length; zero outside and where the fluid stands still.
  Point direction(const Point &x) const {
    const int i = static_cast<int>(std::floor(x[0]));
    const int j = static_cast<int>(std::floor(x[1]));
    Point u;
    for (int v = 0; v < 4; ++v) {
      const int a = i + v % 2;
      const int b = j + v / 2;
      if (!raster_.is_inside(a, b))
        return {};
      u += CellShape{2, false}.vertex_weight(v, x - Point(i, j)) *
           Point(raster_.at(Raster::velocity_x, a, b), raster_.at(Raster::velocity_y, a, b));
    }
    const Point in_pixels(u[0] * raster_.width / raster_.box.extent()[0],
                          u[1] * raster_.height / raster_.box.extent()[1]);
    return length(u) > slowest_ ? (1 / length(in_pixels)) * in_pixels : Point();
  }

  bool is_free(const Point &x, int distance) const {
    if (length(direction(x)) == 0)
      return false;
    const int i = static_cast<int>(x[0]);
    const int j = static_cast<int>(x[1]);
    for (int b = std::max(0, j - distance); b <= std::min(raster_.height - 1, j + distance); ++b)
      for (int a = std::max(0, i - distance); a <= std::min(raster_.width - 1, i + distance); ++a)
        if (visitors_[std::size_t(b) * raster_.width + a] != 0)
          return false;
    return true;
  }

  std::vector<Point> follow(const Point &seed, double sign) const {
    const double step = 1.5 * sign;
    std::vector<Point> line = {seed};
    double turned = 0;
    for (Point x = seed; line.size() < 2000 && std::abs(turned) < 5 * pi;) {
      const Point first = direction(x);
      const Point middle = direction(x + 0.5 * step * first);
      x += step * middle;
      if (inner(first, middle) < 0.9 || !is_free(x, 2))
        break;
      turned += 2 * cross(first, middle)[2];
      const bool is_back = line.size() > 8 && length(x - seed) < 1.5;
      line.push_back(is_back ? seed : x);
      if (is_back)
        break;
    }
    return line;
  }

  const Raster &raster_;
  std::vector<char> visitors_;
  double slowest_ = 0;
};
} // namespace

std::string streamline_path(const Raster &raster) {
  Tracer tracer(raster);
  std::string path;
  const auto add = [&](char command, const Point &x) {
    path += format("%c%.1f %.1f", command, x[0] + 0.5, raster.height - x[1] - 0.5);
  };
  for (int i = 3; i < raster.width; i += Tracer::spacing / 2)
    for (int j = 3; j < raster.height; j += Tracer::spacing / 2) {
      const std::vector<Point> line = tracer.trace(Point((i + raster.width / 2) % raster.width, j));
      for (std::size_t k = 0; k < line.size(); ++k)
        if (k % 2 == 0 || k + 1 == line.size())
          add(k == 0 ? 'M' : 'L', line[k]);
      if (line.size() < 40)
        continue;
      const Point &tip = line[line.size() / 2];
      const Point back = line[line.size() / 2 - 3] - tip;
      const Point side = 0.5 * cross(back, {0, 0, 1});
      add('M', tip + back + side);
      add('L', tip);
      add('L', tip + back - side);
    }
  return path;
}

} // namespace ethos
