#pragma once

#include <ethos/space/space.h>

#include <optional>

namespace ethos {

struct ExactErrors {
  std::optional<double> velocity_l2, velocity_h1, pressure_l2;
};

/// Against the exact solution that the settings give. In enclosed flow pressures are compared up
/// to a constant. The H1 error is the seminorm.
ExactErrors exact_errors(const Space &space, const LocalSolution &local,
                         const OutputSettings &settings);

/// Refuses an exact solution that is not finite where exact_errors() will evaluate it.
void check_exact_field(const Space &space, const Expression &field);

} // namespace ethos
