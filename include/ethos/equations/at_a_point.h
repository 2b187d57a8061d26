#pragma once

#include <ethos/equations/small_algebra.h>

namespace ethos {

/// Which terms the equations have, beside the viscous one and the pressure's.
struct Form {
  bool has_wind = false;
  bool is_newton = false; ///< with the derivatives of the terms by the wind and the coefficients
  bool has_drag = false;
};

/// The coefficients that may vary from point to point.
namespace coefficient {
enum Name { drag, count };
}

/// What the terms may read at a point, apart from the unknowns.
template <class N, int dim>
struct Known {
  N viscosity;
  N coefficients[coefficient::count];
  Vec<N, dim> wind;
  Mat<N, dim> state_gradient; ///< of the velocity at which Newton's derivatives are taken
};

template <class N, int dim>
struct Unknowns {
  Vec<N, dim> velocity;
  Mat<N, dim> gradient;
  N pressure;
};

/// What the test functions v and q are multiplied with: source . v + stress : grad v + continuity
/// q.
template <class N, int dim>
struct Tested {
  Vec<N, dim> source;
  Mat<N, dim> stress;
  N continuity;
};

} // namespace ethos
