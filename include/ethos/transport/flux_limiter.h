#pragma once

#include <ethos/transport/cell_links.h>
#include <ethos/transport/scheme.h>

namespace ethos {

/// Fluxes that keep a scalar within its bounds, whatever the step and the Peclet number: each is
/// own c[cell] - other c[outside]. The links come first, and then for each cell the sink, which
/// leads out of the domain.
struct MonotoneFluxes {
  Vector own, other;
  Vector outside; ///< the value beyond the boundary, or that which the sink draws the cell to
  Vector storage; ///< of each cell, its volume over the step; zeros in a steady flow

  Vector at(const CellLinks &cells, ConstValues local) const;
  SparseMatrix matrix(const CellLinks &cells) const;
};

/// What leaves each cell by such fluxes.
Vector all_outflows(const CellLinks &cells, ConstValues fluxes);

/// Takes the accurate values c, with the `fluxes` that lead to them from `base`, and changes both
/// as little as the bounds need.
///
/// Each flux is the monotone one plus a fixed excess. That is cut to a multiple of what the giver
/// has above the lower bound, and of the room that the taker has below the upper one. This leaves a
/// monotone, piecewise linear system for Newton's method. Returns its iterations, or nothing if it
/// failed. Collective.
std::optional<int> limit_fluxes(const CellLinks &cells, const MonotoneFluxes &monotone,
                                Bounds bounds, ConstValues base, Values c, Vector &fluxes);

} // namespace ethos
