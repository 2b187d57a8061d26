#pragma once

#include <ethos/nonlinear/system.h>

namespace ethos {

/// An unknown z of the root's, with (capacity lambda + conductance) z = g . x, which adds z g to
/// the equations.
struct Lump {
  std::string name;
  std::vector<std::pair<int, double>> entries; ///< of g, among the owned unknowns of the state
  double capacity, conductance;
};

/// Where the eigenvalues may lie.
struct SpectrumBounds {
  double slow_rate = 0; ///< at which the flow and diffusion cross half of the domain
  double growth = 0;    ///< the most that shear, buoyancy and reactions give
  double turning = 0;   ///< the highest frequency of a mode that does not travel
  double speed = 0, diffusivity = infinity, resolved_frequency = 0;

  /// The highest frequency of a mode with this growth rate. Diffusion damps the waves that are
  /// short enough for more.
  double frequency(double rate) const {
    return turning + std::fmin(resolved_frequency,
                               speed * std::sqrt(std::max(0., growth - rate) / diffusivity));
  }
};

/// A steady state with the equations of its disturbances, (J + lambda M) x = 0. A disturbance holds
/// the blocks of a State, with three components of the velocity if it is a wave, and then the
/// lumps. The third is then over i. All functions are collective.
class SteadyState {
public:
  /// The system has the flow and all scalars.
  SteadyState(const System &system, State state);

  const System &system;
  const Space &space;
  const State state;
  const Wave wave;
  const int components;
  const Jacobian jacobian;
  /// The outlets' pressures, and what takes out the neutral modes of a free rotation and of a
  /// scalar's free level.
  const std::vector<Lump> lumps;
  const SpectrumBounds bounds;

  std::size_t velocity_size() const { return std::size_t(components) * space.velocity().n_owned(); }
  /// Where a scalar begins; for their number, the lumps.
  std::size_t first_of(int scalar) const;
  /// The lumps' g as columns, and one of their numbers.
  SparseMatrix lump_columns() const;
  Vector of_lumps(double Lump::*number) const;
  /// About the diagonal of M.
  Vector masses() const;
  /// They give a disturbance a norm in which the flow and the scalars count alike, and the pressure
  /// not at all.
  Vector weights() const;

  /// Equations whose inertia is so large that it is all they have: M is their matrix over it.
  static constexpr double overwhelming_inertia = 1e40;
  Linearisation inertial_flow() const;
  LazyMatrix scalar_mass(int scalar) const;
};

} // namespace ethos
