#pragma once

#include <ethos/base/operator.h>
#include <ethos/base/sparse_matrix.h>
#include <ethos/space/space.h>

namespace ethos {

/// The outlets whose pressure is R times their outward flux. They add R (u . n)(v . n), with each
/// factor integrated over the outlet, so the term is of low rank. All functions are collective.
class Resistances {
public:
  explicit Resistances(const Space &space);

  explicit operator bool() const { return !outlets_.empty(); }
  /// Adds the term of a velocity to another.
  void add_term(ConstValues u, Values v) const;
  SparseMatrix matrix() const;
  /// One for each of the mesh's boundaries.
  Vector pressures(ConstValues u) const;
  /// From an approximate inverse of F, or of the whole system, one that knows the term (Woodbury).
  Operator add_to_inverse(const Operator &inverse) const;

private:
  /// Refuses a negative one.
  Vector values() const;

  const Space &space_;
  std::vector<int> outlets_;
  SparseMatrix normals_; ///< a column for each outlet, and those are the root's
  Operator fluxes_, spread_;
};

} // namespace ethos
