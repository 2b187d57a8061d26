#pragma once

#include <ethos/mesh/cell_map.h>
#include <ethos/space/field.h>

namespace ethos {

/// A field's shape functions on the cell that a CellMap is at. Functions of the field are given
/// by their values at all local nodes, as Field::expand() returns them.
class FieldValues {
public:
  FieldValues(const Field &field, const CellMap &map)
      : field_(&field), map_(&map), table_(field.element().tabulate(map.quadrature().points)) {}

  const Field &field() const { return *field_; }
  int size() const { return table_.n_nodes; }
  int cell() const { return map_->cell(); }
  Point point(int q) const { return map_->point(q); }
  Span<const int> nodes() const { return field_->nodes(map_->cell()); }
  double shape(int q, int i) const { return table_.value(q, i); }
  const Point &reference_gradient(int q, int i) const { return table_.gradient(q, i); }
  Point shape_gradient(int q, int i) const { return map_->gradient(q, table_.gradient(q, i)); }

  /// Of function i along component c, off the axis.
  Tensor shape_gradient(int q, int i, int c) const;
  /// Of function i along each component.
  Point shape_divergences(int q, int i) const {
    return tested_stress(q, i, {Point(1, 0, 0), Point(0, 1, 0), Point(0, 0, 1)});
  }
  /// stress : grad v, for v that function along each component.
  Point tested_stress(int q, int i, const Tensor &stress) const {
    Point tested = stress * shape_gradient(q, i);
    Coordinates::add_hoop_force(map_->curvature(q) * shape(q, i), stress, tested);
    return tested;
  }

  double scalar(const Vector &function, int q) const;
  /// Of a function that is given at the nodes of one cell after the other.
  double cellwise(const Vector &function, int q) const;
  Point vector(const Vector &function, int q) const;
  /// Row c is the gradient of component c.
  Tensor vector_gradient(const Vector &function, int q) const;
  /// Adds `value` times each shape function at q to a vector field on the local nodes.
  void add_tested(Vector &target, int q, const Point &value) const;
  void add_tested_scalar(Vector &target, int q, double value) const {
    for (int i = 0; i < size(); ++i)
      target[nodes()[i]] += value * shape(q, i);
  }

private:
  const Field *field_;
  const CellMap *map_;
  ShapeTable table_;
};

} // namespace ethos
