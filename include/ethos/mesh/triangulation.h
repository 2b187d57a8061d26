#pragma once

#include <ethos/base/sparse_matrix.h>
#include <ethos/mesh/coarse_mesh.h>

#include <memory>
#include <variant>

namespace dealii {
template <int dim, int spacedim>
class Triangulation;
}

namespace ethos {

/// An owned active cell, in deal.II's order.
struct ActiveCell {
  int coarse_cell;
  Key key, parent_key;
  /// It is the cube of this corner and size within the coarse cell's reference coordinates.
  Point corner;
  double size;
  unsigned int boundary_faces; ///< a bit for each face
};

/// One side of a face between two cells; at a hanging face, of one of its parts.
struct InteriorFace {
  int cell, face;
  Index neighbour;
  double share;    ///< of the cell's face
  double distance; ///< between the centres
};

/// Which vertices each vertex was put between when a cell was refined.
struct VertexTree {
  std::vector<int> cell_vertices;
  std::vector<Key> keys;
  std::vector<bool> is_parent;
  std::vector<std::vector<int>> parents;
};

/// deal.II's distributed triangulation in either dimension: on p4est for hypercubes, fully
/// distributed for simplices. Its functions are collective.
class Triangulation {
public:
  template <int dim>
  using Source = std::shared_ptr<dealii::Triangulation<dim, dim>>;

  /// May renumber the vertices within the cells of `coarse`.
  explicit Triangulation(CoarseMesh &coarse);

  std::vector<ActiveCell> active_cells() const;
  std::vector<InteriorFace> interior_faces() const;
  VertexTree vertex_tree() const;
  bool has_hanging_nodes() const;
  /// Whether refining the flagged owned cells would pass the depth that p4est can hold.
  bool would_be_too_deep(const std::vector<bool> &flags) const;
  /// Refines the flagged owned cells, and repartitions.
  void refine(const std::vector<bool> &flags);

  template <int dim>
  const dealii::Triangulation<dim, dim> &source() const {
    return *std::get<Source<dim>>(source_);
  }

private:
  std::variant<Source<2>, Source<3>> source_;
};

} // namespace ethos
