#pragma once

#include <ethos/mesh/plane_cuts.h>

namespace ethos {

/// This rank's part of what an `Integral` is taken over: cells, faces or cuts.
struct IntegralDomain {
  /// Collective. Refuses names that the mesh lacks, a plane that misses it, and an expression that
  /// uses what is not known there.
  IntegralDomain(const Mesh &fluid, const IntegralSettings &settings, int degree);

  struct Face {
    int cell, face;
    int number;       ///< among the mesh's boundary faces; -1 for one side of an inner face
    double sense = 1; ///< of the normal, to the cell's outward one
  };

  std::vector<int> cells;
  std::vector<Face> faces;
  std::vector<CellCut> cuts;
};

} // namespace ethos
