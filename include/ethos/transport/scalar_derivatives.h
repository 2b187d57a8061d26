#pragma once

#include <ethos/transport/coupling.h>
#include <ethos/transport/scalar_equation.h>

namespace ethos {

// The derivatives of a ScalarKernel's negated residual, for Newton's method.

/// Where they are taken.
struct ScalarState {
  const Field *field;
  ScalarEquation equation;
  Vector c = {}, past = {};     ///< at the local nodes; the second is empty in a steady flow
  Vector strong_residuals = {}; ///< as the kernel gives them
};

/// By the wind, with the drift as it is. Collective.
SparseMatrix terms_by_wind(const Space &space, const ScalarState &state);
/// By a scalar's value at each point. The slope of the source alone needs no more of the state than
/// the equation.
CellBasis terms_by_scalar(const Space &space, ScalarState state, const ScalarSlopes &slopes);

} // namespace ethos
