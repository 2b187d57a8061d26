#pragma once

#include <ethos/flow/problem.h>

namespace ethos {

/// What the equations keep exactly, and a time step would keep only up to its errors. Collective.
class Invariants {
public:
  explicit Invariants(const Problem &problem);

  /// Nothing brings energy in, and convection makes none.
  bool keeps_energy() const { return keeps_energy_; }
  /// Backward differences keep an energy that includes the last change, so the true one may rise by
  /// their error. This takes that out of x, along its distance from the `straight` extrapolation.
  /// Mass, momentum and the order stay.
  void cap_energy(Vector &x, ConstValues straight, ConstValues before) const;
  /// Takes the solver's error out of the momentum, in each direction in which nothing holds the
  /// fluid.
  void restore_momentum(Vector &x, const Linearisation &equations) const;

private:
  Vector momentum(ConstValues velocity) const;

  const Problem &problem_;
  bool keeps_energy_;
  std::vector<int> free_directions_;
  Vector volumes_; ///< the integral of each velocity's function, if there are such directions
};

} // namespace ethos
