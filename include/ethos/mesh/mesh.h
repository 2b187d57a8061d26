#pragma once

#include <ethos/base/sparse_matrix.h>
#include <ethos/mesh/boundary_rules.h>
#include <ethos/mesh/element.h>
#include <ethos/mesh/forest.h>

#include <algorithm>
#include <optional>

namespace ethos {

/// How a cell is mapped, from the cheapest to the most general.
enum class CellKind : std::uint8_t { rectangular, affine, multilinear, curved };

struct BoundaryFace {
  int cell, face, boundary;     ///< the boundary whose condition it has
  Span<const int> sharers = {}; ///< others that have the face too, and the same condition

  bool lies_on(int some) const {
    return some == boundary || std::count(sharers.begin(), sharers.end(), some) > 0;
  }
};

/// This rank's cells, with their geometry and their named boundary faces.
class Mesh {
public:
  /// Collective. A whole mesh, the same on all ranks, goes onto a forest. Refuses faces without a
  /// condition, and tangled curved cells.
  Mesh(CoarseMesh coarse, BoundaryRules rules, const Settings &settings, int repaired_cells);

  CellShape shape() const { return coarse_.shape; }
  int dim() const { return shape().dim; }
  int n_cells() const { return count_of(cells_); }
  const Numbering &cell_numbering() const { return cell_numbering_; }
  int repaired_cells() const { return repaired_cells_; }
  const Box &bounding_box() const { return box_; }
  /// How far a node may be off that has been through single precision.
  double rounding() const {
    return single_precision * std::max(length(box_.lower), length(box_.upper));
  }
  /// Whether any cell on any rank is.
  bool is_curved() const { return is_curved_; }

  const ActiveCell &cell(int c) const { return cells_[c]; }
  CellKind kind(int c) const { return kinds_[c]; }
  /// A curved cell has the nodes of curved_element(), any other its vertices.
  Span<const Point> points(int c) const {
    return {&points_[starts_[c]], starts_[c + 1] - starts_[c]};
  }
  const Element &linear_element() const { return linear_; }
  const Element &curved_element() const { return curved_; }
  const Element &element(int c) const { return kind(c) == CellKind::curved ? curved_ : linear_; }
  Point vertex(int c, int v) const {
    return points(c)[kind(c) == CellKind::curved ? curved_vertices_[v] : v];
  }
  Box bounding_box(int c) const;

  /// Those without faces included.
  const std::vector<Boundary> &boundaries() const { return rules_.boundaries(); }
  const BoundaryRules &rules() const { return rules_; }
  bool has_faces(int boundary) const { return face_counts_[boundary] > 0; }
  bool has_boundary(bool (*test)(BoundaryType)) const;
  const std::vector<BoundaryFace> &boundary_faces() const { return boundary_faces_; }
  /// Those of one cell.
  Span<const BoundaryFace> boundary_faces(int cell) const;
  const Boundary &boundary(const BoundaryFace &face) const { return boundaries()[face.boundary]; }

  /// Hypercubes that are to be refined lie on a forest. Without one, coarse() is this rank's piece.
  const std::optional<Forest> &forest() const { return forest_; }
  const CoarseMesh &coarse() const { return coarse_; }
  std::vector<InteriorFace> interior_faces() const;
  VertexTree vertex_tree() const;
  /// These two need settings that ask for adaptive cycles.
  bool would_be_too_deep(const std::vector<bool> &flags) const;
  void refine(const std::vector<bool> &flags);

  bool has_hanging_nodes() const { return forest_ && forest_->has_hanging_nodes(); }
  /// A warp opens small gaps at hanging faces, which only a numbering of the nodes can close.
  bool has_gaps() const { return coarse_.warp && has_hanging_nodes(); }
  /// Takes the nodes of curved_element() for every cell.
  void move_nodes(const std::function<std::vector<Point>(int cell)> &nodes_of);

private:
  void update();
  void add_geometry(const std::vector<Point> &nodes);
  void place_cells();
  void find_boundary_faces();
  void check_boundaries(const Vector &samples) const;
  void check_curved_cells() const;

  CoarseMesh coarse_;
  BoundaryRules rules_;
  std::string settings_file_;
  int repaired_cells_;
  std::optional<Forest> forest_;
  Element linear_, curved_;
  std::vector<int> curved_vertices_;
  ShapeTable linear_at_curved_;

  std::vector<ActiveCell> cells_;
  Numbering cell_numbering_;
  std::vector<CellKind> kinds_;
  std::vector<std::size_t> starts_;
  std::vector<Point> points_;
  Box box_;
  bool is_curved_ = false;
  std::vector<BoundaryFace> boundary_faces_;
  Vector face_counts_;
};

} // namespace ethos
