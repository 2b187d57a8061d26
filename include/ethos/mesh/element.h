#pragma once

#include <ethos/base/vector.h>
#include <ethos/mesh/cell_shape.h>

#include <any>
#include <memory>

namespace ethos {

/// Shape functions and their reference gradients at some points, a point after the other.
struct ShapeTable {
  int n_nodes = 0;
  Vector values;
  std::vector<Point> gradients;

  double value(int q, int node) const { return values[q * n_nodes + node]; }
  const Point &gradient(int q, int node) const { return gradients[q * n_nodes + node]; }
};

/// One of deal.II's scalar nodal elements, in either dimension. On hypercubes its nodes are
/// taken in lexicographic order, as sum factorisation needs them.
class Element {
public:
  Element() = default;
  /// `Source` is dealii::FiniteElement<dim>, here and in source().
  template <class Source>
  explicit Element(std::shared_ptr<const Source> source);
  static Element lagrange(CellShape shape, int degree);

  CellShape shape() const { return shape_; }
  /// The highest polynomial degree, that of any bubbles included.
  int degree() const { return degree_; }
  int n_nodes() const { return static_cast<int>(nodes_.size()); }
  const std::vector<Point> &nodes() const { return nodes_; }
  const std::vector<int> &face_nodes(int face) const { return face_nodes_[face]; }
  /// The node at a reference point, or -1.
  int node_at(const Point &point) const;
  ShapeTable tabulate(const std::vector<Point> &points) const;

  template <class Source>
  const Source &source() const {
    return *std::any_cast<const std::shared_ptr<const Source> &>(source_);
  }
  int source_index(int node) const { return source_indices_[node]; }

private:
  template <int dim>
  ShapeTable tabulate_in(const std::vector<Point> &points) const;

  std::any source_;
  CellShape shape_;
  int degree_ = 0;
  std::vector<Point> nodes_;
  std::vector<int> source_indices_;
  std::vector<std::vector<int>> face_nodes_;
};

} // namespace ethos
