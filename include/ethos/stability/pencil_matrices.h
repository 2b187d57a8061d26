#pragma once

#include <ethos/base/complex.h>
#include <ethos/stability/steady_state.h>

namespace ethos {

struct ComplexMatrix {
  SparseMatrix real, imaginary; ///< the second is empty if it is zero

  ComplexMatrix adjoint() const;
  ComplexOperator as_operator() const;
};

struct FreeUnknown {
  std::string field;
  Point place, direction;
};

/// J and M on the unknowns that are free. One pressure is left out for each null vector of the
/// frame, so that the pencil is regular.
struct PencilMatrices {
  /// Collective.
  explicit PencilMatrices(const SteadyState &steady);

  ComplexMatrix jacobian, mass;
  SparseMatrix to_free; ///< from a disturbance
  std::vector<FreeUnknown> unknowns;
};

} // namespace ethos
