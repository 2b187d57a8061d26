#pragma once

#include <ethos/base/progress.h>
#include <ethos/flow/reports.h>
#include <ethos/operators/flow_operator.h>

namespace ethos {

/// The equations of one case on one space.
struct Problem {
  /// Collective. Evaluates the force, the tractions and the wind, and refuses what is not finite.
  Problem(const Space &space, const Settings &settings);

  /// The boundary values, and zero elsewhere.
  Vector boundary_state() const;
  Vector residual(const Linearisation &coefficients, ConstValues x) const {
    return flow.residual(coefficients, load, x);
  }

  const Space &space;
  const Settings &settings;
  FlowOperator flow;
  Vector body_load, load;
  std::shared_ptr<const Vector> given_wind;
};

struct FlowSolution {
  Vector x;
  Linearisation coefficients; ///< of the equations that x solves
  FlowReport report;
};

struct SolveOptions {
  std::optional<Vector> initial_guess;
  /// The discretisation error of an iterate in the energy norm, for balanced stopping.
  std::function<double(ConstValues x)> error_estimate;
  /// gamma^2 on a coarser mesh. From a good guess, MINRES is slow to find it again.
  double known_inf_sup = 1;
  /// Hears each iterate of a nonlinear solve.
  std::function<void(const Vector &x)> on_step = [](const Vector &) {};
};

/// Solves the equations that the settings name, and normalises the pressure.
FlowSolution solve_flow(const Problem &problem, SolveOptions options, Progress &progress);

} // namespace ethos
