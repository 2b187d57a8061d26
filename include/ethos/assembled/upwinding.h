#pragma once

#include <ethos/assembled/assembly.h>
#include <ethos/equations/linearisation.h>
#include <ethos/space/space.h>

namespace ethos {

/// The time that a wind takes to cross a cell, from its components along the reference axes.
double crossing_time(const Point &along_axes);

/// (delta w . grad u, w . grad v), with delta = h/(2|w|) max(0, 1 - viscosity/(|w| h/2)) for nodes
/// h apart. It stabilises preconditioners, and is never part of the equations.
Term streamline_term(const Space &space, const Vector &wind, const PointValues &viscosities,
                     int degree);

/// What smoothers take for one component of F: the equations, which must not couple the components,
/// with half of that upwinding and `extra_viscosities` on the cells.
std::vector<Term> upwinded_terms(const Space &space, const Linearisation &equations,
                                 ConstValues extra_viscosities);
/// With the fixed nodes decoupled.
SparseMatrix upwinded_matrix(const Space &space, const Linearisation &equations,
                             ConstValues extra_viscosities, const std::vector<bool> &only = {});

/// The largest |w| h/(2 viscosity) over the cells, with h the distance of velocity nodes along w.
double mesh_peclet_number(const Space &space, const Linearisation &coefficients);

} // namespace ethos
