#pragma once

#include <ethos/flow/flow_test.h>

namespace ethos {

/// A state of a nonlinear iteration, with its residual at one viscosity.
struct Iterate {
  /// One that has no state yet.
  explicit Iterate(double viscosity) : viscosity(viscosity) {}
  Iterate(const Problem &problem, Vector state, double viscosity)
      : x(std::move(state)), viscosity(viscosity),
        residual(problem.residual(problem.about(x, viscosity), x)),
        size(problem.scales.norm(residual)) {}

  Vector x;
  double viscosity;
  Vector residual;
  double size = 0;
};

} // namespace ethos
