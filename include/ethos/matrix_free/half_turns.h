#pragma once

#include <ethos/mesh/element.h>

#include <array>

namespace ethos {

/// Turn t of a tetrahedron swaps vertex v with v ^ t, about an axis through two opposite edges. A
/// function of parity p changes its sign under that turn if p & t has one bit.
namespace half_turns {
constexpr int n_modes = 15;
constexpr int n_orbits = 6;
/// The modes are signed sums of the values at the vertices, at the faces, at each pair of opposite
/// edges and at the centre.
constexpr std::array<int, n_modes> parities = {0, 1, 2, 3, 0, 1, 2, 3, 0, 2, 0, 1, 0, 3, 0};
} // namespace half_turns

/// The element with bubbles at the 24 points of its quadrature, which the turns sort into orbits.
template <class T>
struct HalfTurnTables {
  std::array<int, half_turns::n_modes> nodes; ///< in the order of the modes
  std::array<std::array<int, 4>, half_turns::n_orbits> points;
  /// At the first point of an orbit: the modes' values, and their derivatives along the three axes.
  std::array<std::array<std::array<T, half_turns::n_modes>, 4>, half_turns::n_orbits> shapes;
};

template <class T>
HalfTurnTables<T> make_half_turn_tables(const Element &element, const Quadrature &rule);

} // namespace ethos
