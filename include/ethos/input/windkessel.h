#pragma once

#include <optional>

namespace ethos {

/// A proximal resistance, and behind it a capacitor beside a distal resistance. Pressures are over
/// the density. A time step makes a resistance and a pressure of it, by
/// dp/dt = inertia (p - past); a steady flow has no inertia.
struct Windkessel {
  double proximal = 0, capacitance = 0, distal = 0;
  std::optional<double> initial_pressure;

  /// Of the flow that comes in such a step, what does not stay in the capacitor.
  double passing_share(double inertia) const { return 1 / (1 + distal * capacitance * inertia); }
  double resistance(double inertia) const { return proximal + distal * passing_share(inertia); }
  /// Of that resistance, what lies behind the capacitor.
  double distal_share(double inertia) const { return 1 - proximal / resistance(inertia); }
  /// The capacitor's, if nothing flows.
  double pressure_at_rest(double inertia, double past, double distal_pressure) const {
    return past + passing_share(inertia) * (distal_pressure - past);
  }
};

} // namespace ethos
