#pragma once

#include <ethos/assembled/assembly.h>
#include <ethos/base/sparse_matrix.h>
#include <ethos/equations/force_potential.h>
#include <ethos/space/face_values.h>
#include <ethos/transport/coupling.h>

namespace ethos {

/// With div w not quite zero, (w . grad c, v) does not conserve c. This adds (phi, div w), with phi
/// the fine pressure of the force v grad c. For v = 1 that is c less its interpolant, which is all
/// that div w sees of c. It is of high order, and leaves constants alone. It also mirrors the fine
/// pressure of buoyancy: without it, that would feed waves of the cells' size in a stratified
/// fluid. All functions are collective.
class DivergenceTerm {
public:
  /// For a scalar on these nodes, with a capacity for each cell that is the same in each channel.
  DivergenceTerm(const Space &space, const Field &nodes, ConstValues capacities);

  /// What it needs of a wind.
  struct Divergences {
    /// At the fluid's points. On the cells, the term adds the drift to the wind.
    std::vector<Point> winds, drifts;
    Vector unseen;      ///< at the nodes: what the quadrature misses of Gauss's theorem
    Vector at_vertices; ///< what the flow's solver has left
  };
  Divergences of(const Vector &wind) const;

  /// Adds what the drift leaves out of the term. The solver's part acts on c less an offset.
  void add_at_nodes(Values y, const Divergences &divergences, ConstValues c, double offset) const;
  SparseMatrix matrix_at_nodes(const Divergences &divergences) const;
  /// The derivative of both parts by the wind.
  SparseMatrix by_wind(ConstValues c, double offset, const PointValues &capacity) const;

private:
  /// From the scalar's nodes to the velocity's, and back.
  Vector in_fluid(ConstValues c) const;
  SparseMatrix from_fluid(const SparseMatrix &rows) const;
  Vector less_its_interpolant(ConstValues c) const;
  /// The matrix of (f, div w), for the f that the tests give at the points.
  SparseMatrix with_divergence(const CellBasis &tests) const;
  /// The same for the shape functions, as Gauss's theorem gives it.
  SparseMatrix divergence_by_parts() const;

  const Space &space_;
  const Field &field_, &nodes_; ///< the velocity's and the scalar's
  ShapeTable table_;
  ForcePotential potential_;
  ForcePotential::Table at_points_;
  mutable FaceValues faces_;
  Vector capacities_; ///< at the velocity's nodes
  SparseMatrix interpolation_, injection_;
  SparseMatrix restriction_; ///< to the fluid; empty if the scalar has no more
  mutable SparseMatrix unseen_by_wind_, vertices_by_wind_; ///< built when first needed
  Operator to_nodes_, sum_at_vertices_, to_vertices_, from_vertices_, to_fluid_, from_fluid_;
};

} // namespace ethos
