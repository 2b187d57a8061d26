#pragma once

#include <ethos/postprocess/pictures.h>

#include <string>

namespace ethos {

// Each is inline SVG.

/// One layer of a raster, with axes and a colour bar. The speed has streamlines, and the cell
/// numbers are drawn as the mesh.
std::string picture(const Raster &raster, Raster::Layer layer, const std::string &label,
                    bool is_wide);
/// As in "z = 0".
std::string plane_name(const Plane &plane);
/// The walls as seen obliquely from the front of a plane, lit, and coloured by their shear.
std::string wall_picture(const std::vector<WallTriangle> &walls, const Plane &plane,
                         double WallPoint::*value, const std::string &label);

} // namespace ethos
