#pragma once

#include <ethos/flow/linear_solver.h>
#include <ethos/flow/problem.h>

namespace ethos {

/// Solves Stokes flow from x as the first iterate of a nonlinear problem. A viscosity that depends
/// on the shear rate takes one rate everywhere, which is sought until the flow has it. Collective.
LinearReport start_from_stokes(const Problem &problem, LinearSolver &solver, Values x);

} // namespace ethos
