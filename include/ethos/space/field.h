#pragma once

#include <ethos/base/mpi.h>
#include <ethos/mesh/mesh.h>

namespace ethos {

/// A scalar finite element space. Only independent nodes are unknowns; hanging and periodic
/// nodes follow from them. Local node numbers count the owned nodes, then the ghosts, then the
/// dependent ones. A vector field interleaves its components.
class Field {
public:
  /// Which nodes follow from others.
  enum class Ties { all, hanging, none };

  /// A continuous field. Collective.
  Field(const Mesh &mesh, Element element, Ties ties = Ties::all);
  /// One constant a cell.
  static Field on_cells(const Mesh &mesh, Element constant);

  const Mesh &mesh() const { return *mesh_; }
  const Element &element() const { return element_; }
  const Ghosts &ghosts() const { return ghosts_; }
  const Numbering &numbering() const { return ghosts_.numbering(); }
  int n_owned() const { return numbering().n_owned(); }
  int n_independent() const { return ghosts_.n_local(); }
  int n_local() const { return n_independent() + dependents_.size(); }
  Span<const int> nodes(int cell) const {
    return {&cell_nodes_[std::size_t(cell) * element_.n_nodes()], std::size_t(element_.n_nodes())};
  }
  /// For each dependent node, its independent masters and their weights.
  const Rows &dependents() const { return dependents_; }

  /// On any rank. Collective.
  bool has_ties() const { return mpi::any(dependents_.size() > 0); }

  /// It has several masters; a periodic node has one.
  bool is_hanging(int node) const {
    const int row = node - n_independent();
    return row >= 0 && dependents_.starts[row + 1] - dependents_.starts[row] > 1;
  }
  /// Calls visit(independent node, weight) for what makes up a local node.
  template <class Visitor>
  void for_each_master(int node, const Visitor &visit) const {
    if (node < n_independent())
      visit(node, 1.);
    else
      dependents_.for_each(node - n_independent(), visit);
  }

  /// From the owned values to those of all local nodes. Collective, like the next two.
  Vector expand(ConstValues owned, int components = 1) const;
  /// The transpose of expand(): adds up what all ranks contribute to each owned node.
  Vector reduce(Vector local, int components = 1) const;
  Vector reduce_maximum(Vector local) const;
  /// The places of the owned nodes.
  std::vector<Point> positions() const;

private:
  Field() = default;

  const Mesh *mesh_ = nullptr;
  Element element_;
  Ghosts ghosts_;
  std::vector<int> cell_nodes_;
  Rows dependents_;
};

} // namespace ethos
