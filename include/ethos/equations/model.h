#pragma once

#include <ethos/equations/linearisation.h>
#include <ethos/space/solution_values.h>

namespace ethos {

/// The terms of a solution at a point: their sum is -div(stress) + source.
struct Balance {
  Point source;
  Tensor stress;
};

/// The coefficients as the user gave them, to be asked at any point.
class Model {
public:
  /// Collective. Refuses a coefficient that is not finite or has the wrong sign.
  Model(const Space &space, const FlowSettings &settings);

  /// The equations without a wind.
  const Linearisation &at_rest() const { return at_rest_; }
  /// With the velocity in x as the wind.
  Linearisation about(ConstValues x, double viscosity, bool newton = false) const;
  /// At any point of a solution of the `equations`.
  Balance balance(const Linearisation &equations, const SolutionValues &solution, int q) const;

private:
  const Space &space_;
  const FlowSettings &settings_;
  Linearisation at_rest_;
};

} // namespace ethos
