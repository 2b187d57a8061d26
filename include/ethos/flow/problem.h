#pragma once

#include <ethos/base/progress.h>
#include <ethos/equations/flow_data.h>
#include <ethos/equations/model.h>
#include <ethos/flow/reports.h>
#include <ethos/flow/residual_scales.h>
#include <ethos/operators/flow_operator.h>

namespace ethos {

/// The equations of one case on one space. Their states leave out the known pressure.
struct Problem {
  /// Collective. Evaluates the force, the tractions and the wind, and refuses what is not finite.
  Problem(const Space &space, const Settings &settings);

  /// Evaluates again what depends on the time or the scalars. Unless it `rebalances`, the known
  /// pressure and the boundary values stay.
  void update(bool rebalances = true);

  /// The boundary values, and zero elsewhere.
  Vector boundary_state() const;
  /// The equations about the state x: it gives them their viscosity, and their wind unless they are
  /// Stokes's or have a given one.
  Linearisation about(ConstValues x, double viscosity, bool newton = false) const;
  Vector residual(const Linearisation &coefficients, ConstValues x) const;
  /// Whether it is an Oseen problem whose wind is yet to be computed.
  bool needs_wind() const {
    return settings.flow.equations == Equations::oseen && !given_equations.wind;
  }
  /// A state as the user sees it: with the known pressure, and for the density.
  Vector physical(Vector x) const;
  Vector from_physical(Vector x) const;

  const Space &space;
  const Settings &settings;
  ScalarFields scalars; ///< call update() after changing them
  Model model;
  std::vector<Point> inlet_profiles;
  FlowData data;
  FlowOperator flow;
  mutable ResidualScales scales; ///< follow a viscosity that depends on the flow
  /// Those of the model, with the wind if the user gave one.
  Linearisation given_equations;

private:
  void set_given_equations();
};

struct FlowSolution {
  Vector x;
  Linearisation coefficients; ///< of the equations that x solves
  FlowReport report;
};

struct SolveOptions {
  std::optional<Vector> initial_guess; ///< as the user sees it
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
