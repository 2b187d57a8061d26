#pragma once

#include <ethos/multigrid/hierarchy.h>
#include <ethos/space/space.h>

namespace ethos {

/// A face between two cells, or on the boundary. One rank has it, and its fluxes count out of
/// `cell`.
struct Link {
  int cell;
  int other;               ///< an owned or a ghost cell, or -1 on the boundary
  int boundary_face;       ///< among the mesh's, or -1; periodic links have one too
  int face, other_face;    ///< of the two cells; the second is -1 unless they touch
  Point area;              ///< the integral of the normal
  Point to_face, to_other; ///< from the cell's centroid; on the boundary both lead to the face

  /// What multiplies the difference of the two values in the flux of a unit diffusivity. The rest
  /// of the area lies across the link.
  double conductance() const {
    return inner(area, area) /
           std::max(inner(area, to_other), 0.1 * length(area) * length(to_other));
  }
};

/// The mesh as finite volumes see it. A hanging face counts as its parts. All functions are
/// collective.
class CellLinks {
public:
  /// The aggregates follow the relative conductivities of the cells, if there are any.
  CellLinks(const Space &space, const ScalarSpace &own, std::optional<Vector> conductivities);

  const std::vector<Link> &links() const { return links_; }
  int n_cells() const { return ghosts_.numbering().n_owned(); }
  int n_local() const { return ghosts_.n_local(); }
  /// Of a local cell.
  bool is_solid(int cell) const { return solid_flags_[cell] != 0; }
  /// Between the fluid and a solid.
  bool is_interface(const Link &link) const {
    return link.other >= 0 && is_solid(link.cell) != is_solid(link.other);
  }
  const Vector &volumes() const { return volumes_; }
  const std::vector<Point> &centroids() const { return centroids_; }

  /// With the ghosts' values after the owned ones.
  Vector expand(ConstValues owned, int width = 1) const;
  Vector reduce(Vector local, int width = 1) const;
  /// What leaves each owned cell.
  Vector outflows(ConstValues fluxes) const;
  /// The matrix of the outflows, where each flux is own c[cell] - other c[other].
  SparseMatrix matrix(ConstValues own, ConstValues other, ConstValues diagonal) const;
  /// With a row for each link, and `width` columns for each cell. `entries` gives those of the
  /// link's cell and of the other.
  SparseMatrix
  link_matrix(int width,
              const std::function<std::array<Point, 2>(std::size_t link)> &entries) const;
  /// The matrices of outflows() and of fluxes().
  SparseMatrix outflow_matrix() const;
  SparseMatrix flux_matrix() const;
  /// Gives each link on the boundary or the interface the value of its face, from one for each face
  /// of each cell. On the interface, that is the fluid's.
  SparseMatrix face_matrix() const;
  /// Aggregates that follow the conductances.
  const Hierarchy &hierarchy() const;

  /// Of a velocity at the local nodes.
  Vector fluxes(const Vector &velocity) const;
  /// Takes the flow solver's error out of fluxes that sum to zero over each cell but for that.
  void balance(Vector &fluxes) const;

private:
  struct NodeFlux {
    int node; ///< -1 in a solid
    Point normal;
  };

  void measure_cells();
  /// Of the inner links, and of those through which the pressure may change the flux.
  Vector open_conductances(bool with_solids) const;

  const Space &space_;
  const Mesh &mesh_;
  std::optional<Vector> conductivities_;
  Ghosts ghosts_;
  Vector volumes_, solid_flags_;
  std::vector<Point> centroids_;
  std::vector<Link> links_;
  std::vector<NodeFlux> node_fluxes_; ///< as many for each link
  mutable std::optional<Hierarchy> hierarchy_;
  mutable Operator laplacian_, laplacian_inverse_;
};

} // namespace ethos
