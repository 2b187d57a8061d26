#pragma once

#include <ethos/postprocess/raster.h>

namespace ethos {

/// One layer of a raster as inline SVG, with axes and a colour bar. The speed has streamlines.
std::string picture(const Raster &raster, Raster::Layer layer, const std::string &label,
                    bool is_wide);

} // namespace ethos
