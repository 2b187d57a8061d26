#pragma once

#include <ethos/base/complex.h>

namespace ethos {

struct RitzValue {
  Complex value;
  double error; ///< the norm of its residual
};

/// The polynomial of the operator that leads from the first vector to the latest. Had the operator
/// an eigenvalue where that is large, its eigenvector would have been found.
struct KrylovFilter {
  std::vector<RitzValue> roots;
  double log_factor = 0;

  /// A root is taken to be no nearer than its error.
  double log_gain(Complex eigenvalue) const;
};

/// What Arnoldi's method knows so far. Its functions are collective.
struct ArnoldiCycle {
  std::vector<RitzValue> values;
  std::function<ComplexVector(int k)> vector; ///< of length 1
  /// The cosines between those and another of length 1.
  std::function<Vector(const ComplexVector &)> overlaps;
  KrylovFilter filter;
  bool is_last = false; ///< PARPACK has met an invariant subspace
};

/// Is asked every so many steps. Returns a rank for each Ritz value, of which a restart keeps the
/// highest; or none, to end the iteration.

constexpr int steps_between_looks = 10;
using ArnoldiSteering = std::function<Vector(const ArnoldiCycle &)>;

/// PARPACK's implicitly restarted method, with `size` vectors, from the image of `start`. An
/// operator that `is_real` gets real vectors, and conjugate values must rank alike. Collective.
void restarted_arnoldi(const ComplexOperator &op, bool is_real, ComplexVector start, int size,
                       const ArnoldiSteering &steer);

} // namespace ethos
