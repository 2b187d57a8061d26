#pragma once

#include <ethos/space/space.h>

namespace ethos {

/// |rotation x place|^2 / 2, less its mean in each closed channel. It balances the centrifugal
/// force of a turning frame, so neither stands in the equations.
class CentrifugalPressure {
public:
  /// Collective, like the functions that take a vector.
  CentrifugalPressure(const Space &space, const Point &rotation);

  explicit operator bool() const { return length(rotation_) > 0; }
  double in_channel(int channel, const Point &place) const;
  /// What an open boundary's pressure stands against: there, or its mean where that stands in the
  /// fluid's weight.
  double at_anchor(const BoundaryFace &face, const Point &place) const;

  /// Adds a multiple of its nodal values to the pressure in x.
  void add_to(Values x, double factor) const;
  /// Adds what those miss of it to a fine pressure, which may be empty.
  void add_between_nodes(Vector &fine) const;

private:
  const Space *space_;
  Point rotation_;
  Vector levels_;     ///< of each channel
  Vector face_means_; ///< over each boundary face's piece of the open surface; else NaN
};

} // namespace ethos
