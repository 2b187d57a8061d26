#pragma once

#include <ethos/assembled/assembly.h>
#include <ethos/operators/flow_operator.h>

namespace ethos {

/// The time that a wind takes to cross a cell, from its components along the reference axes.
double crossing_time(const Point &along_axes);

/// (w . grad u, v)
Term convection_term(const Space &space, const Vector &wind);

/// (delta w . grad u, w . grad v), with delta = h/(2|w|) max(0, 1 - viscosity/(|w| h/2)) for nodes
/// h apart. It stabilises preconditioners, and is never part of the equations.
Term streamline_term(const Space &space, const Vector &wind, double viscosity, int degree);

/// (u . grad w, v), which couples the components.
SparseMatrix newton_matrix(const Space &space, const Vector &wind);

/// The scalar matrix viscosity K + N(w) on the velocity nodes, without boundary conditions.
SparseMatrix convection_diffusion_matrix(const Space &space, const Linearisation &coefficients);

/// The largest |w| h/(2 viscosity) over the cells, with h the distance of velocity nodes along w.
double mesh_peclet_number(const Space &space, const Linearisation &coefficients);

} // namespace ethos
