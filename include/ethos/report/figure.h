#pragma once

#include <ethos/report/chart.h>
#include <ethos/report/colour_image.h>

namespace ethos {

// The parts that pictures share.

struct Range {
  double low = 0, high = 1;
  bool is_clipped = false;
};

/// Of finite values. With `may_clip`, a singular corner does not take the whole colour scale.
Range value_range(std::vector<float> values, bool may_clip);
/// An SVG image with a frame, from a data: address.
std::string image(double x, double y, double width, double height, const std::string &address);
/// The colour bar below a picture, 68 pixels high.
std::string colour_bar(double middle, double top, const Range &range, bool is_logarithmic,
                       const ColourMap &colours, const std::string &label);

} // namespace ethos
