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
  bool is_interface = false;    ///< a solid lies beyond it

  bool lies_on(int some) const {
    return some == boundary || std::count(sharers.begin(), sharers.end(), some) > 0;
  }
};

/// This rank's cells of the fluid, with their geometry and their named boundary faces.
class Mesh {
public:
  /// Collective. A whole mesh, the same on all ranks, goes onto a forest. Refuses faces without a
  /// condition, and tangled curved cells.
  Mesh(CoarseMesh coarse, BoundaryRules rules, const Settings &settings, int repaired_cells);

  /// The same with the solids. Its cells and its boundary faces begin with those of the fluid, so
  /// that a number means the same in both.
  const Mesh &whole() const { return whole_ ? *whole_ : *this; }
  bool has_solids() const { return coarse().has_solids(); }
  bool is_solid(int c) const { return c >= n_fluid_cells_; }
  int material(int c) const { return coarse().material(cells_[c].coarse_cell); }
  /// With solids: the place of each cell among those of the forest or the piece.
  const std::vector<int> &source_cells() const { return source_cells_; }

  CellShape shape() const { return shape_; }
  int dim() const { return shape().dim; }
  const Coordinates &coordinates() const { return coordinates_; }
  /// Of the velocity.
  int components() const { return coordinates_.components(dim()); }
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
  const std::vector<Boundary> &boundaries() const { return rules().boundaries(); }
  const BoundaryRules &rules() const { return source_->rules; }
  bool has_faces(int boundary) const { return face_counts_[boundary] > 0; }
  bool has_boundary(bool (*test)(BoundaryType)) const;
  const std::vector<BoundaryFace> &boundary_faces() const { return boundary_faces_; }
  /// Those of one cell.
  Span<const BoundaryFace> boundary_faces(int cell) const;
  /// The faces on the axis have no area, and are not among those.
  const std::vector<BoundaryFace> &axis_faces() const { return axis_faces_; }
  /// Whether all of a boundary's faces are there. Collective.
  bool is_axis(int boundary) const;
  /// Whether this mesh goes on beyond the face.
  bool is_inner(const BoundaryFace &face) const { return face.is_interface && !whole_; }
  const Boundary &boundary(const BoundaryFace &face) const { return boundaries()[face.boundary]; }

  /// Hypercubes that are to be refined lie on a forest. Without one, coarse() is this rank's piece.
  const std::optional<Forest> &forest() const { return source_->forest; }
  const CoarseMesh &coarse() const { return source_->coarse; }
  std::vector<InteriorFace> interior_faces() const;
  VertexTree vertex_tree() const;
  /// These two need settings that ask for adaptive cycles. The flags may go on into the solids.
  bool would_be_too_deep(const std::vector<bool> &flags) const;
  void refine(const std::vector<bool> &flags);

  bool has_hanging_nodes() const { return forest() && forest()->has_hanging_nodes(); }
  /// A warp opens small gaps at hanging faces, which only a numbering of the nodes can close.
  bool has_gaps() const { return coarse().warp && has_hanging_nodes(); }
  /// Takes the nodes of curved_element() for every cell.
  void move_nodes(const std::function<std::vector<Point>(int cell)> &nodes_of);

private:
  struct Source {
    CoarseMesh coarse;
    BoundaryRules rules;
    std::optional<Forest> forest;
  };

  void update();
  /// Gives the whole its cells, and returns those of the fluid.
  std::vector<ActiveCell> split_off_solids(const std::vector<ActiveCell> &all);
  void take_cells(std::vector<ActiveCell> cells);
  std::vector<bool> source_flags(const std::vector<bool> &flags) const;
  void add_geometry(const std::vector<Point> &nodes);
  /// Nodes that are nearer to y = 0 than `axis_width` move there.
  void place_cells(double axis_width = 0);
  /// Refuses those beyond it.
  void put_nodes_on_axis();
  bool is_on_axis(int cell, int face) const;
  void check_axis_condition(int boundary) const;
  /// Adds those of the cells from the `first` on.
  void find_boundary_faces(int first);
  void check_boundaries() const;
  void check_curved_cells() const;

  CellShape shape_;
  Coordinates coordinates_;
  std::shared_ptr<Source> source_;
  std::shared_ptr<Mesh> whole_; ///< null if this is the whole
  std::string settings_file_, coordinates_label_;
  int repaired_cells_;
  Element linear_, curved_;
  std::vector<int> curved_vertices_;
  ShapeTable linear_at_curved_;

  std::vector<ActiveCell> cells_;
  std::vector<int> source_cells_;
  int n_fluid_cells_ = 0;
  Numbering cell_numbering_;
  std::vector<CellKind> kinds_;
  std::vector<std::size_t> starts_;
  std::vector<Point> points_;
  Box box_;
  bool is_curved_ = false;
  std::vector<BoundaryFace> boundary_faces_, axis_faces_;
  Vector face_counts_;
};

} // namespace ethos
