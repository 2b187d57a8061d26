#pragma once

#include <ethos/base/complex.h>
#include <ethos/stability/pencil_matrices.h>

namespace ethos {

/// What the search for modes needs of (J + lambda M) x = 0. It refers to its SteadyState, and its
/// functions are collective.
struct Pencil {
  struct Shifted {
    ComplexOperator matrix, inverse; ///< J + shift M
  };

  ComplexOperator mass;
  /// What it returns serves until the next call.
  std::function<Shifted(Complex shift)> shifted;
  bool is_real = true;
  bool has_factors =
      true; ///< without them, a shift must be real and well to the right of the spectrum
  double tolerance = 0; ///< that a Ritz value can reach, relative to itself
};

Pencil factorised_pencil(const PencilMatrices &matrices, bool is_adjoint);

/// Each solve is a backward step in time of the linearised equations, by the solvers of the flow.
Pencil iterated_pencil(const SteadyState &steady, bool is_adjoint, Progress &progress);

} // namespace ethos
