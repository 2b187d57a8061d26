#pragma once

#include <ethos/operators/flow_operator.h>

namespace ethos {

/// A cell's flux stays this far within the tolerance, since the flux through a section is known
/// only roughly.
constexpr double cell_margin = 10;

/// Mends the mass balance that a rough solve leaves, at the cost of a problem on the cells alone.
/// The nodes inside a face set its flux, so that is a Poisson problem on the graph of the cells.
/// Plain Taylor-Hood balances no cell, and has the net flux of each channel mended. Collective.
class MassMender {
public:
  /// A change of a velocity costs its square, over the square of its weight. `in_double` is the
  /// precision of the cycle.
  MassMender(const FlowOperator &flow, ConstValues weights, bool in_double);

  /// The cheapest change of a state's velocity after which the net flux is within `allowed`, and
  /// each cell's well within it, as far as round-off lets them. It is empty if none is needed.
  Vector change(ConstValues x, double allowed) const;

private:
  Vector change_of_cells(ConstValues losses, double allowed) const;
  Vector change_of_channels(ConstValues losses, double allowed) const;
  Vector channel_sums(ConstValues losses) const;
  /// What each cell loses, of that which a change can mend.
  Vector losses_of(ConstValues x) const;
  /// The change that a constant pressure in each channel drives.
  Vector pushed_out(ConstValues pressures) const;

  const FlowOperator &flow_;
  const PressureFrame frame_; ///< of the cells
  Operator laplacian_, cycle_, push_;
  Vector mobilities_, conductances_; ///< of the velocities and the channels, for the plain element
};

} // namespace ethos
