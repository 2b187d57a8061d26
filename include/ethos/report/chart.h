#pragma once

#include <ethos/base/vector.h>

#include <string>

namespace ethos {

/// Maps values to pixels, and chooses round ticks.
class Scale {
public:
  struct Tick {
    double value;
    std::string label;    ///< as SVG
    double width() const; ///< of the label in pixels, at most
  };

  Scale(double low, double high, double first_pixel, double last_pixel, bool logarithmic = false);
  double operator()(double value) const;
  /// About `count` of them within the range, or fewer where their labels would collide. A scale
  /// whose pixels
  /// fall is upright.
  std::vector<Tick> ticks(int count, bool whole_numbers = false) const;

private:
  std::vector<Tick> round_ticks(int count, bool whole_numbers) const;

  double low_, high_, first_, last_;
  bool logarithmic_;
};

/// The width of the widest label.
double label_width(const std::vector<Scale::Tick> &ticks);

/// A text element; `content` is SVG already.
std::string svg_text(double x, double y, const char *anchor, const std::string &content,
                     const char *style = "");

struct Axis {
  std::string label;
  bool logarithmic = false, whole_numbers = false;
};

struct Series {
  std::string name;
  Vector x, y;               ///< NaN breaks the line
  bool is_scattered = false; ///< it has points, and no line
};

/// A line chart as inline SVG, with its legend. Long series are thinned.
std::string line_chart(const Axis &x, const Axis &y, const std::vector<Series> &series);

} // namespace ethos
