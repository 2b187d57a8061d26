#pragma once

#include <ethos/nonlinear/system_solver.h>

namespace ethos {

/// A disturbance of the scalars drives a flow, and that flow disturbs the scalars in turn. Where it
/// comes back larger, the steady state is unstable; in a layer at rest, the gain is Ra over its
/// critical value.
struct BuoyantMode {
  double gain = 0;
  State shape; ///< with the flow that it drives
};

/// The disturbance of a steady state that gains most, by Arnoldi's method. Its gain is 0 if none is
/// found. Collective.
BuoyantMode most_amplified_mode(SystemSolver &solver, const State &state);

} // namespace ethos
