#pragma once

#include <ethos/space/boundary_values.h>

#include <complex>

namespace ethos {

/// The shapes of the flow through the `flow rate` inlets. With u = 0 where an inlet meets a
/// prescribed velocity, developed flow has -Laplace u = 1 across it, and Womersley's has
/// (i omega / viscosity - Laplace) u = 1 for each harmonic of the flow rate.
class InletProfiles {
public:
  InletProfiles() = default;
  /// Collective. `viscosity` is the typical one.
  InletProfiles(const Space &space, const Settings &settings, double viscosity);

  InletVelocities at(double time) const;

private:
  /// What one harmonic adds to the developed flow, which carries no flux.
  struct Harmonic {
    double frequency; ///< angular
    std::vector<std::complex<double>> speeds;
  };
  struct Pulse {
    std::vector<std::size_t> places; ///< among the fixed nodes
    std::vector<Point> directions;
    std::vector<Harmonic> harmonics;
  };

  std::vector<Point> shapes_;
  std::vector<Pulse> pulses_;
};

} // namespace ethos
