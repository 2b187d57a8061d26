#pragma once

#include <ethos/space/node_numbers.h>

namespace ethos {

/// Makes the nodes on one side of each periodic pair depend on those opposite. Refuses sides
/// that are not shifted copies of each other. Every rank holds the nodes of these boundaries.
void identify_periodic_nodes(const Mesh &mesh, const Element &element, NodeNumbers &numbers);

/// For each periodic pair, the shift from one side to the other. Collective.
std::vector<Point> periods(const Mesh &mesh);

struct PeriodicFace {
  int cell, face;
  Index neighbour;
  Point shift; ///< from the neighbour's side to this one
};

/// This rank's faces on the first side of each periodic pair. Collective.
std::vector<PeriodicFace> periodic_faces(const Mesh &mesh);

/// Refines until both sides of every periodic pair have the same faces.
void match_periodic_refinement(Mesh &fluid);

} // namespace ethos
