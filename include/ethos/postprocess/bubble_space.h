#pragma once

#include <ethos/mesh/element.h>

namespace ethos {

/// The Bernstein polynomials of a degree that vanish at the vertices of the reference cell.
ShapeTable tabulate_bubbles(CellShape shape, int degree, const std::vector<Point> &points);

} // namespace ethos
