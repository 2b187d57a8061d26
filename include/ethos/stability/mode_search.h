#pragma once

#include <ethos/stability/shift_invert.h>

namespace ethos {

struct FoundModes {
  std::vector<Mode> modes;          ///< the best first
  std::vector<Complex> open_places; ///< where a better one has not been ruled out
};

/// The rightmost modes, or those nearest to the shift. Real shifts, a factor of ten apart, show
/// where those may lie, as steps in time of all lengths would. Further shifts go to each place that
/// their polynomials have not ruled out. It looks first where a `nearby` state has its modes.
/// Collective.
FoundModes search_modes(Eigenproblem &problem, const StabilitySettings &settings,
                        const std::vector<Mode> &nearby);

} // namespace ethos
