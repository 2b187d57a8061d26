#pragma once

#include <ethos/assembled/assembly.h>
#include <ethos/base/sparse_matrix.h>
#include <ethos/equations/force_potential.h>
#include <ethos/space/face_values.h>
#include <ethos/space/space.h>
#include <ethos/transport/coupling.h>

#include <memory>

namespace ethos {

/// With div w not quite zero, (w . grad c, v) does not conserve c. This adds (phi, div w), with phi
/// the fine pressure of the force v grad c. For v = 1 that is c less its interpolant, which is all
/// that div w sees of c. It is of high order, and leaves constants alone. It also mirrors the fine
/// pressure of buoyancy: without it, that would feed waves of the cells' size in a stratified
/// fluid. All functions are collective.
class DivergenceTerm {
public:
  explicit DivergenceTerm(const Space &space);

  /// What it needs of a wind.
  struct Divergences {
    /// At the points: what the term adds to the wind, along the reference axes and times the
    /// weight.
    std::vector<Point> drifts;
    Vector unseen;      ///< at the nodes: what the quadrature misses of Gauss's theorem
    Vector at_vertices; ///< what the flow's solver has left
  };
  Divergences of(const Vector &wind) const;
  /// Adds the term to y. The solver's part acts on c less an offset.
  void add_to(Values y, const Divergences &divergences, ConstValues c, double offset) const;

  /// The term's derivative by the wind.
  SparseMatrix by_wind(ConstValues c, double offset) const;
  /// The term is the sum of these two: its integral by the space's
  /// quadrature, and the rest.
  Term on_cells(const Divergences &divergences) const;
  void add_at_nodes(Values y, const Divergences &divergences, ConstValues c, double offset) const;

  SparseMatrix matrix_at_nodes(const Divergences &divergences) const;

  const SparseMatrix &interpolation() const { return interpolation_; }
  const Operator &injection() const { return to_vertices_; }

private:
  Vector less_its_interpolant(ConstValues c) const;
  /// Of c at the local nodes.
  Point reference_slope(const Vector &c, int cell, int q) const;
  /// The matrix of (f, div w), for the f that the tests give at the points.
  SparseMatrix with_divergence(const decltype(CellBasis::tabulate) &tests) const;
  /// The same for the shape functions, as Gauss's theorem gives it.
  SparseMatrix divergence_by_parts() const;

  const Space &space_;
  const Field &field_;
  ShapeTable table_;
  ForcePotential potential_;
  ForcePotential::Table at_points_;
  mutable FaceValues faces_;
  SparseMatrix interpolation_, injection_;
  mutable SparseMatrix unseen_by_wind_, vertices_by_wind_; ///< built when first needed
  Operator to_nodes_, sum_at_vertices_, to_vertices_, from_vertices_;
};

} // namespace ethos
