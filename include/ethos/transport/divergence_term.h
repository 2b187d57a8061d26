#pragma once

#include <ethos/assembled/assembly.h>
#include <ethos/base/sparse_matrix.h>
#include <ethos/space/face_values.h>
#include <ethos/space/space.h>

#include <memory>

namespace ethos {

/// With div w not quite zero, (w . grad c, v) does not conserve c. Adding (c div w, v) would, but
/// spoils constants. With I the interpolation to degree 1, this adds ((c - Ic) div w, v + Iv) / 2.
/// That is of high order, and leaves linear functions alone. It sums to the integral of c div w,
/// since div w is orthogonal to the pressures. And it takes out the energy that div w gives to c -
/// Ic. All functions are collective.
class DivergenceTerm {
public:
  explicit DivergenceTerm(const Space &space);

  /// What it needs of a wind.
  struct Divergences {
    Vector at_points;   ///< times their weights
    Vector unseen;      ///< at the nodes: what the quadrature misses of Gauss's theorem
    Vector at_vertices; ///< what the flow's solver has left
  };
  Divergences of(const Vector &wind) const;
  /// Adds the term to y. The solver's part acts on c less an offset.
  void add_to(Values y, const Divergences &divergences, ConstValues c, double offset) const;
  SparseMatrix matrix(const Divergences &divergences) const;
  /// The term's derivative by the wind.
  SparseMatrix by_wind(ConstValues c, double offset) const;
  /// Without hanging nodes, the term is the sum of these two: its integral by the space's
  /// quadrature, and the rest.
  Term on_cells(const Divergences &divergences) const;
  void add_at_nodes(Values y, const Divergences &divergences, ConstValues c, double offset) const;

  const SparseMatrix &interpolation() const { return interpolation_; }
  const Operator &injection() const { return to_vertices_; }

private:
  Vector less_its_interpolant(ConstValues c) const;
  /// The matrix of (f div w, v), for f at the local nodes, or 1 if that is empty.
  SparseMatrix weighted_divergence(const Vector &f) const;
  /// The same for f = 1, as Gauss's theorem gives it.
  SparseMatrix divergence_by_parts() const;

  const Space &space_;
  const Field &field_;
  ShapeTable table_;
  mutable FaceValues faces_;
  SparseMatrix interpolation_, injection_;
  mutable SparseMatrix unseen_by_wind_, vertices_by_wind_; ///< built when first needed
  Operator to_nodes_, sum_at_vertices_, to_vertices_, from_vertices_;
};

} // namespace ethos
