#pragma once

#include <ethos/base/progress.h>
#include <ethos/flow/linear_solver.h>
#include <ethos/flow/problem.h>

namespace ethos {

struct SolveOptions {
  std::optional<Vector> initial_guess; ///< as the user sees it
  /// The discretisation error of an iterate in the energy norm, for balanced stopping.
  std::function<double(ConstValues x)> error_estimate;
  /// gamma^2 on a coarser mesh. From a good guess, MINRES is slow to find it again.
  double known_inf_sup = 1;
  /// Hears each iterate of a nonlinear solve, once the transport has its scalars.
  std::function<void(ConstValues x)> on_step = [](ConstValues) {};
};

/// Solves the equations that the settings name, for the scalars as they are, and normalises the
/// pressure. Collective.
FlowSolution solve_flow(Problem &problem, SolveOptions options, Progress &progress);

/// Normalises the pressure, and adds the solver's iterations and the warnings that any steady flow
/// may have.
void finish_steady_flow(const Problem &problem, const LinearSolver &solver, FlowSolution &solution);

/// The rate at which a speed and a diffusivity cross a tenth of the domain: the inertia of a first
/// step in pseudo-time.
double first_inertia(const Space &space, double speed, double diffusivity);

} // namespace ethos
