#pragma once

#include <ethos/equations/known_pressure.h>
#include <ethos/equations/linearisation.h>
#include <ethos/space/boundary_values.h>

namespace ethos {

/// What the known pressure leaves of the force and the tractions, for one state of the scalars.
struct Loads {
  /// Collective. Refuses what is not finite.
  Loads(const Space &space, const FlowSettings &settings, const KnownPressure &known,
        const ScalarFields &scalars);

  void give_force_to(Linearisation &equations) const {
    std::copy(force.begin(), force.end(), &equations.coefficients[coefficient::force]);
  }

  // Both are empty if there are none.
  Vector body;  ///< (f, v)
  Vector total; ///< that, and the tractions of the natural conditions
  /// The remaining force at the points, if the streamline term needs it.
  std::array<PointValues, 3> force;
  /// If the force follows the scalars: the most that remains of it, and what their rounding and its
  /// own may change of it.
  double buoyancy = 0, force_round_off = 0;
};

/// What drives a flow. It is apart from the space and the operators, so that it can change between
/// solves.
struct FlowData {
  /// Collective. Evaluates the force and the boundary conditions, and refuses what is not finite.
  FlowData(const Space &space, const Settings &settings, const ScalarFields &scalars,
           const std::vector<Point> &inlet_profiles = {})
      : boundary_values(space, inlet_profiles, settings.file),
        known_pressure(space, settings.flow.body_force, scalars),
        loads(space, settings.flow, known_pressure, scalars) {}

  BoundaryValues boundary_values;
  KnownPressure known_pressure;
  Loads loads;
  /// What a time step knows beforehand; empty in a steady flow.
  Vector step_load;
};

} // namespace ethos
