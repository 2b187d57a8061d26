#pragma once

#include <ethos/mesh/element.h>

namespace ethos {

/// A basis of the polynomials of degree + 1 that vanish at the Lagrange nodes of `degree`: what the
/// next finer element adds (Bank and Weiser's space).
ShapeTable tabulate_bubbles(CellShape shape, int degree, const std::vector<Point> &points);

} // namespace ethos
