#pragma once

#include <ethos/mesh/active_cell.h>

#include <memory>
#include <variant>

namespace dealii {
template <int dim, int spacedim>
class Triangulation;
}

namespace ethos {

/// deal.II's triangulation of hypercubes on p4est, in either dimension. Its functions are
/// collective.
class Forest {
public:
  template <int dim>
  using Source = std::shared_ptr<dealii::Triangulation<dim, dim>>;

  /// May renumber the vertices within the cells of `coarse`.
  explicit Forest(CoarseMesh &coarse);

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
