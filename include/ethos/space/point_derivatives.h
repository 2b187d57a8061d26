#pragma once

#include <ethos/space/space.h>

namespace ethos {

/// For each reference axis, the matrix that differentiates values at the points of the space's
/// quadrature: by the polynomial through them on hypercubes, and on simplices by the best linear
/// fit, whose one row serves all points.
std::array<Rows, 3> point_derivatives(const Space &space);

} // namespace ethos
