#pragma once

#include <ethos/flow/linear_solver.h>
#include <ethos/flow/problem.h>

namespace ethos {

/// Solves Stokes flow from x as the first iterate of a nonlinear problem, and returns its
/// equations. A viscosity that depends on the shear rate takes one rate everywhere, which is sought
/// until the flow has it. Collective.
Linearisation start_from_stokes(Problem &problem, LinearSolver &solver, Values x);

/// Solves other linear equations as far as a first iterate needs it.
void solve_roughly(const Problem &problem, LinearSolver &solver, const Linearisation &equations,
                   Values x);

} // namespace ethos
