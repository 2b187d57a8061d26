#pragma once

#include <ethos/equations/linearisation.h>
#include <ethos/transport/coupling.h>
#include <ethos/transport/link_fluxes.h>

namespace ethos {

/// What `Fluxes` give to finite volumes. One on the interface is made in the fluid's cell, and the
/// solid's share goes through the link. All functions are collective.
class GivenLinkFluxes {
public:
  /// With the typical conductivities of the local cells.
  GivenLinkFluxes(const CellLinks &cells, const LinkFluxes &diffusion, const ScalarDomain &domain,
                  const Vector &conductivities);

  /// The integral over each face of each cell, of values at the points of the boundary faces.
  Vector on_faces(const PointValues &values) const;
  /// For those that enter: what leaves through each link, and then what leaves each cell itself.
  Vector rates(const PointValues &entering) const;
  /// The derivative of what leaves each cell, by the integrals over the faces.
  SparseMatrix outflow_matrix() const;
  /// That of those integrals by a scalar, from the slopes at their points.
  NodeCoupling coupling(const PointValues &slopes) const;
  /// The sum of the links' values at each face of each cell.
  Vector gathered(ConstValues on_links) const { return from_links_(on_links); }

private:
  const CellLinks &cells_;
  const ScalarDomain &domain_;
  int n_faces_;
  Vector weights_; ///< of the points of each boundary face
  SparseMatrix to_rates_;
  Operator apply_, from_links_;
};

} // namespace ethos
