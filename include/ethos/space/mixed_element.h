#pragma once

#include <ethos/input/settings.h>
#include <ethos/mesh/element.h>

namespace ethos {

/// The scalar elements of the three fields.
struct MixedElement {
  Element velocity, pressure, cell_pressure;
  std::string name; ///< as in the paper: Q2-Q1*
};

MixedElement make_mixed_element(CellShape shape, const ElementSettings &settings);

} // namespace ethos
