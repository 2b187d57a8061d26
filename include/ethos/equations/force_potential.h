#pragma once

#include <ethos/space/point_fit.h>
#include <ethos/space/space.h>

namespace ethos {

/// The fine pressure of a force f. On each cell it is
///   phi(x) = sum over the pressure's nodes z of psi_z(x) times the integral of f from z to x.
/// If f is a gradient, phi is what the continuous pressure misses of its potential. With p + phi as
/// the pressure, such a force moves nothing. The force is the polynomial that fits its samples.
class ForcePotential {
public:
  /// The samples are the points of the quadrature of this degree.
  ForcePotential(const Space &space, int quadrature_degree);

  /// What it gives at some points: phi at each, and perhaps then the reference gradient of the
  /// continuous pressure that takes the rest of the force.
  struct Table {
    int width = 1;
    std::vector<Vector> columns; ///< for each sample and axis, and then for each hanging node

    std::size_t size() const { return columns[0].size(); }
  };
  Table tabulate(const std::vector<Point> &points, bool with_gradients) const;

  /// Sets the table's values for some samples from the `first` on, with no force at the others.
  /// Each is given as CellMap::along_axes() has it.
  void evaluate(const Table &table, int cell, int first, Span<const Point> samples,
                Vector &values) const;
  /// Its transpose, for all samples.
  void pull_back(const Table &table, int cell, ConstValues factors, Span<Point> samples) const;

private:
  /// Calls visit(its column, the weights of the samples' components in its factor).
  template <class Visitor>
  void for_each_hanging_node(const Table &table, int cell, const Visitor &visit) const;
  /// The integral of the fit's basis from one point to another, for each axis in turn.
  Vector line_integrals(const Point &from, const Point &to) const;
  /// From such integrals, the weights of each sample's components.
  Vector weights(ConstValues integrals) const;

  const Space &space_;
  PointFit fit_;
  Quadrature line_;
  /// For each place of a cell in its parent, and each node: the weights of the parent's phi there.
  std::vector<std::vector<Vector>> in_parent_;
};

} // namespace ethos
