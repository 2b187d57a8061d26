#pragma once

#include <ethos/equations/linearisation.h>
#include <ethos/transport/divergence_term.h>

namespace ethos {

/// What a scheme needs of a flow.
struct Advection {
  std::shared_ptr<const Vector> wind; ///< at all local nodes
  /// A flow conserves mass only as far as it is solved, and that error must not grow with the
  /// scalar's level. It acts on the scalar less this.
  double level = 0;
  DivergenceTerm::Divergences divergences = {}; ///< for `continuous`
  Vector fluxes = {};                           ///< of the links, for `conservative`
};

/// The coefficients of a scalar's equation, at the points of the space's quadrature.
struct ScalarEquation {
  std::shared_ptr<const Advection> advection;
  PointValues conductivity = 1, capacity = 1, source;
  PointValues fluxes; ///< that enter, at the points of each boundary face
  /// How fast the source and those fall as the scalar rises; not negative, and in matrices alone.
  PointValues sink, film;
  double inertia = 0; ///< in a time step, dc/dt = inertia (c - past)
  std::shared_ptr<const Vector> past;
  bool holds_mean = true; ///< of a scalar that floats, in its matrix

  ScalarEquation without_sinks() const {
    ScalarEquation result = *this;
    result.sink = result.film = 0;
    return result;
  }
};

/// The derivatives of those coefficients by one scalar; zero for one that does not use it.
struct ScalarSlopes {
  PointValues conductivity, capacity, source, fluxes;

  bool act_in_cells() const {
    return !conductivity.is_zero() || !capacity.is_zero() || !source.is_zero();
  }
};

} // namespace ethos
