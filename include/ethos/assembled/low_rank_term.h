#pragma once

#include <ethos/base/sparse_matrix.h>
#include <ethos/space/space.h>

#include <functional>

namespace ethos {

/// The term weight (g . u) (g . v) of the momentum equation.
struct RankOne {
  std::vector<std::pair<int, double>> entries; ///< of g, among the owned velocities
  std::function<double()> weight;
  int boundary = -1; ///< whose flux g gives, if any's
};

/// Those of the boundaries with a resistance. Collective.
std::vector<RankOne> outlet_terms(const Space &space);
/// One that resists a motion as a drag would, and no flow without a part along it. `momentum` is
/// the mass matrix times the motion. Collective.
RankOne drag_on(ConstValues motion, ConstValues momentum, double drag);

/// A sum of them, which no sparse matrix should hold. All functions are collective.
class LowRankTerm {
public:
  LowRankTerm(const Space &space, std::vector<RankOne> terms);

  explicit operator bool() const { return !terms_.empty(); }
  /// Adds the term of a velocity to another.
  void add_to(Values v, ConstValues u) const;
  SparseMatrix matrix() const;
  /// What it adds to the pressure on each of the mesh's boundaries.
  Vector pressures(ConstValues u) const;
  /// From an approximate inverse of F, or of a whole system, one that knows the term (Woodbury).
  Operator add_to_inverse(const Operator &inverse) const;

private:
  /// On the root.
  Vector weights() const;

  const Space &space_;
  std::vector<RankOne> terms_;
  SparseMatrix columns_; ///< one for each term, and those are the root's
  Operator gather_, spread_;
};

} // namespace ethos
