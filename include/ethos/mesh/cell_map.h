#pragma once

#include <ethos/mesh/mesh.h>

namespace ethos {

/// The map from the reference cell to a cell, at the points of a cell or face quadrature.
class CellMap {
public:
  CellMap(const Mesh &mesh, Quadrature quadrature);

  /// Moves to a cell, for point() alone.
  void select(int cell) { cell_ = cell; }
  void reinit(int cell);
  /// Whether all points of the cell have one weight and one gradient. No ring's have.
  bool is_affine() const { return is_affine_; }
  /// Whether the cell is the one before it, shifted, and is that.
  bool is_repeat() const { return is_repeat_; }

  int cell() const { return cell_; }
  int size() const { return quadrature_.size(); }
  const Quadrature &quadrature() const { return quadrature_; }
  Point point(int q) const;
  /// The volume, or on a face the area, that the point stands for.
  double weight(int q) const { return quadrature_.weights[q] * metric(q).measure; }
  /// The area or the length in the mesh itself, which differs about an axis.
  double mesh_weight(int q) const { return quadrature_.weights[q] * metric(q).mesh_measure; }
  /// As Coordinates has it.
  double curvature(int q) const { return metric(q).curvature; }
  const Point &normal(int q) const { return metric(q).normal; }
  Point gradient(int q, const Point &reference_gradient) const {
    return metric(q).inverse_transposed * reference_gradient;
  }
  /// The components of a vector along the reference axes.
  Point to_reference(int q, const Point &vector) const {
    return transposed_times(metric(q).inverse_transposed, vector);
  }
  Point from_reference(int q, const Point &components) const {
    return inverse_transposed(metric(q).inverse_transposed) * components;
  }
  /// The reverse of gradient(): what a force does along each reference axis.
  Point along_axes(int q, const Point &force) const {
    return transposed_times(inverse_transposed(metric(q).inverse_transposed), force);
  }
  double total_weight() const;
  int dim() const { return mesh_->dim(); }

private:
  struct Metric {
    Tensor inverse_transposed;
    double measure = 0, mesh_measure = 0, curvature = 0;
    Point normal;
  };
  const Metric &metric(int q) const { return metrics_[is_affine_ ? 0 : q]; }
  const ShapeTable &table() const {
    return mesh_->kind(cell_) == CellKind::curved ? curved_ : linear_;
  }
  bool repeats(int cell) const;

  const Mesh *mesh_;
  Quadrature quadrature_;
  bool on_face_;
  ShapeTable linear_, curved_;
  int cell_ = -1, measured_cell_ = -1;
  bool is_affine_ = false, is_repeat_ = false;
  std::vector<Metric> metrics_;
};

/// The cell's kind. If it `may_approximate`, a multilinear cell counts as affine where the map's
/// derivative at the centre is a fair stand-in for it all over the cell.
CellKind mapped_kind(const Mesh &mesh, int cell, bool may_approximate);

/// The least distance that a reference coordinate takes to grow by 1, at the first point of a map.
double thickness(const CellMap &map);

Vector cell_volumes(const Mesh &mesh);

/// The ratio of a cell's length to its thickness, over all ranks.
struct Stretch {
  double largest = 1, mean = 0;
  double skew = 0; ///< the mean over the cells of the largest cosine between two reference axes
  double mean_thickness = 0;
};
Stretch cell_stretch(const Mesh &mesh);

} // namespace ethos
