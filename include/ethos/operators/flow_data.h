#pragma once

#include <ethos/assembled/inlet_profile.h>
#include <ethos/equations/known_pressure.h>
#include <ethos/equations/linearisation.h>
#include <ethos/operators/body_force.h>
#include <ethos/space/boundary_values.h>
#include <ethos/space/solution_values.h>

namespace ethos {

/// What the known pressure leaves of the force and the tractions, for one state of the scalars.
struct Loads {
  void give_force_to(Linearisation &equations) const {
    if (equations.stabilisation.streamline)
      std::copy(force.begin(), force.end(), &equations.coefficients[coefficient::force]);
  }

  // These are empty if there are none.
  Vector body;  ///< (f, v) + (phi, div v), with phi the fine pressure
  Vector total; ///< that, and the tractions of the natural conditions
  std::shared_ptr<const Vector> fine_pressure; ///< as in LocalSolution
  Vector surface_pressure;                     ///< the h of SurfacePressure, at the local nodes
  /// What takes the mean out of the fine pressure, in an enclosed flow.
  double level = 0;
  /// The remaining force at the points, if the streamline term may need it.
  std::array<PointValues, 3> force;
  /// If the force follows the scalars: the most that remains of it, what their rounding and its own
  /// may change of it, and the highest frequency of the waves that their gradients carry.
  double buoyancy = 0, force_round_off = 0, buoyancy_frequency = 0;
};

/// What drives a flow. It is apart from the space and the operators, so that it can change between
/// solves. Its functions are collective, and refuse data that are not finite.
class FlowData {
public:
  FlowData(const Space &space, const Settings &settings, const ScalarFields &scalars,
           InletProfiles inlet_profiles = {});

  void update_velocities();
  /// Evaluates the force and the tractions again.
  void update_forces(const ScalarFields &scalars);
  /// With the same known pressure.
  Loads loads_for(const ScalarFields &scalars) const;
  /// What an open boundary prescribes, but for a resistance. Not collective.
  Point traction(const BoundaryFace &face, const SolutionValues &values, int q) const;

private:
  void add_force(const ScalarFields &scalars, Loads &result) const;
  void add_tractions(Loads &result) const;
  void measure_buoyancy(const ScalarFields &scalars, Loads &result) const;

  const Space *space_;
  const Settings *settings_;
  InletProfiles inlet_profiles_;

public:
  std::shared_ptr<BodyForce> body_force; ///< null without one
  BoundaryValues boundary_values;
  KnownPressure known_pressure;
  Loads loads;
  /// What the derivatives of the viscosity and the drag add to a time step; empty without them.
  Vector step_load;
};

} // namespace ethos
