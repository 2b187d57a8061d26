#pragma once

#include <ethos/equations/known_pressure.h>
#include <ethos/equations/linearisation.h>
#include <ethos/space/boundary_values.h>

namespace ethos {

/// What drives a flow. It is apart from the space and the operators, so that it can change between
/// solves.
struct FlowData {
  /// Collective. Evaluates the force and the boundary conditions, and refuses what is not finite.
  FlowData(const Space &space, const Settings &settings, const ScalarFields &scalars,
           const std::vector<Point> &inlet_profiles = {});

  /// Evaluates the force and the tractions again, for the same known pressure.
  void update_loads(const Space &space, const FlowSettings &settings);

  BoundaryValues boundary_values;
  KnownPressure known_pressure;
  // The loads that the known pressure leaves; empty if there are none.
  Vector body_load; ///< (f, v)
  Vector load;      ///< that, and the tractions of the natural conditions
  /// The remaining force at the points, if the streamline term needs it.
  std::array<PointValues, 3> force;
  /// What a time step knows beforehand; empty in a steady flow.
  Vector step_load;
};

} // namespace ethos
