#pragma once

#include <ethos/mesh/coarse_mesh.h>

namespace ethos {

/// A triangle with two edges on walls has a pressure mode that no velocity sees. Mends each by
/// flipping its inner edge, or else by splitting it and its neighbour. Returns how many there were.
int repair_corners(CoarseMesh &mesh, const std::function<bool(int cell, int face)> &is_wall);

} // namespace ethos
