#pragma once

#include <ethos/base/lazy_matrix.h>
#include <ethos/transport/face_fit.h>
#include <ethos/transport/vertex_fit.h>

namespace ethos {

/// The fluxes of a linear reconstruction through the links, by upwinding and by diffusion. A
/// cell's gradient is fitted within its medium, and the two halves of a link are resistances in
/// series. Functions that take owned values are collective.
class LinkFluxes {
public:
  /// With the typical conductivity of each owned cell.
  LinkFluxes(const CellLinks &cells, const ScalarDomain &domain, Vector conductivities);

  /// Evaluates the conditions that use no scalar, and returns the range of the values.
  Bounds update_boundaries();
  /// Whether there is one beyond the link: a cell's, or a boundary's.
  bool has_value(std::size_t l) const {
    return known_[l] == FaceFit::Known::value || links_[l].other >= 0;
  }
  /// The mean values, for links on the boundary that have one.
  const Vector &boundary_data() const { return data_; }

  /// At the local cells.
  struct Reconstruction {
    Vector means, slopes;
    double data_share; ///< of the boundary's: 1, or 0 for a change of the scalar

    double at(std::size_t cell, const Point &offset) const {
      return means[cell] + inner(load_point(&slopes[3 * cell], 3), offset);
    }
  };
  Reconstruction reconstruct(ConstValues c, double data_share) const;
  /// From the owned means to their slopes.
  LazyMatrix gradient_matrix() const;

  /// What multiplies the upwind value and the drop in each link's flux.
  struct Factors {
    Vector flows, conductances;
  };
  /// Of each link, from the conductivities of the local cells.
  Vector conductances(const Vector &conductivities) const;
  /// The share of a link's resistance that lies in its own cell.
  double own_resistance(std::size_t l, const Vector &conductivities) const;

  double upwind_value(std::size_t l, double flow, const Reconstruction &c) const;
  /// Where the two cells' diffusive fluxes agree.
  double value_between(std::size_t l, const Vector &conductivities, const Reconstruction &c) const;
  /// But for those that the boundary gives.
  Vector fluxes(const Factors &factors, const Reconstruction &c) const;
  SparseMatrix matrix(const Factors &factors) const;
  /// Their derivatives by the conductivities of the cells.
  SparseMatrix by_conductivities(const Vector &conductivities, const Reconstruction &c) const;

private:
  /// The weights of a link's two values, and of the gradients of its two cells.
  struct Stencil {
    double own, beyond;
    std::array<Point, 2> slopes;
  };
  struct Halves {
    double own, other;           ///< the resistances, for a unit conductivity
    std::array<Point, 2> across; ///< from each centroid to the normal through the face, and back
  };

  FaceFit::Known known_beyond(const Link &link, bool joins_media) const;
  Stencil upwind(std::size_t l, double flow) const;
  Stencil drop(std::size_t l) const { return {1, -1, halves_[l].across}; }
  Stencil flux(std::size_t l, const Factors &factors) const;
  double apply(const Stencil &stencil, std::size_t l, const Reconstruction &c) const;

  const CellLinks &cells_;
  const std::vector<Link> &links_;
  const ScalarDomain &domain_;
  Vector conductivities_;
  std::vector<FaceFit::Known> known_;
  std::vector<Halves> halves_;
  std::optional<FaceFit> face_fit_;     ///< on hypercubes
  std::optional<VertexFit> vertex_fit_; ///< on simplices
  Vector data_;                         ///< as FaceFit takes them
};

} // namespace ethos
