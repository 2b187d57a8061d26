#pragma once

#include <ethos/mesh/active_cell.h>

#include <any>
#include <memory>

namespace ethos {

/// deal.II's triangulation of hypercubes on p4est, in either dimension. Its functions are
/// collective.
class Forest {
public:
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

  /// `Source` is dealii::Triangulation<dim>.
  template <class Source>
  std::shared_ptr<const Source> source() const {
    return std::any_cast<const std::shared_ptr<Source> &>(source_);
  }

private:
  std::any source_;
};

} // namespace ethos
