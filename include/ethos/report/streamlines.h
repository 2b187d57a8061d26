#pragma once

#include <ethos/postprocess/raster.h>

namespace ethos {

/// Evenly spaced streamlines of a raster's in-plane velocity, as the data of an SVG path in its
/// pixels, with y downwards. Each has an arrowhead.
std::string streamline_path(const Raster &raster);

} // namespace ethos
