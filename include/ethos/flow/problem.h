#pragma once

#include <ethos/equations/model.h>
#include <ethos/flow/reports.h>
#include <ethos/flow/residual_scales.h>
#include <ethos/operators/flow_data.h>
#include <ethos/operators/flow_operator.h>

namespace ethos {

/// The equations of one case on one space. Their states leave out the known pressure.
struct Problem {
  /// Collective. Evaluates the force, the tractions and the wind, and refuses what is not finite.
  Problem(const Space &space, const Settings &settings);

  /// Evaluates again what depends on the time or the scalars.
  void update();
  /// The same, but the known pressure and the boundary values stay. Refuses a torque that would
  /// turn the fluid for ever.
  void update_loads();

  /// The boundary values, and zero elsewhere.
  Vector boundary_state() const;
  /// The equations about the state x: it gives them their viscosity, and their wind unless they are
  /// Stokes's or have a given one.
  Linearisation about(ConstValues x, bool newton = false) const {
    return about(x, newton, data.loads);
  }
  /// The same with other loads, with a share of the convection, and perhaps with other scalars.
  Linearisation about(ConstValues x, bool newton, const Loads &loads, double convection = 1,
                      const ScalarFields *others = nullptr) const;
  Vector residual(const Linearisation &equations, ConstValues x) const {
    return residual(equations, x, data.loads);
  }
  Vector residual(const Linearisation &equations, ConstValues x, const Loads &loads) const;
  bool is_linear() const { return settings.flow.is_linear() && flow.added().are_linear; }
  /// Whether it is an Oseen problem whose wind is yet to be computed.
  bool needs_wind() const {
    return settings.flow.equations == Equations::oseen && !given_equations.wind;
  }
  /// A state as the user sees it: with the known pressure, and for the density.
  Vector physical(Vector x) const;
  Vector from_physical(Vector x) const;
  /// The same with the fine pressure, which no state holds.
  LocalSolution local_physical(Vector x) const;

  const Space &space;
  const Settings &settings;
  ScalarFields scalars; ///< call update() after changing them
  Model model;

  FlowData data;
  FlowOperator flow;
  ResidualScales scales; ///< follow a viscosity that depends on the flow
  /// Those of the model, with the wind if the user gave one.
  Linearisation given_equations;

private:
  void set_given_equations();
  void refuse_torque() const;
};

struct FlowSolution {
  Vector x;
  Linearisation coefficients; ///< of the equations that x solves
  FlowReport report;
};

} // namespace ethos
