#pragma once

#include <ethos/operators/flow_operator.h>

namespace ethos {

struct MassBalance {
  Vector cell_flux;        ///< the integral of div u over each owned cell
  Vector divergence_error; ///< its L2 norm there
  double max_cell_flux = 0, divergence_l2 = 0;
  double imbalance = 0; ///< the net flux through the boundary, over the gross flux
};

MassBalance mass_balance(const FlowOperator &flow, ConstValues x, bool with_norms = true);

} // namespace ethos
