#pragma once

#include <ethos/postprocess/integral_domain.h>
#include <ethos/postprocess/quantities.h>

namespace ethos {

/// The user's integrals on one mesh. Its functions are collective.
class Integrals {
public:
  Integrals(const Space &space, const OutputSettings &settings);

  /// Gives the quantities those that are known after each step, or all. They must have their
  /// scalars, and for the mean shear their surface with its means.
  void add_to(Quantities &quantities, const Problem &problem, const FlowSolution &solution,
              bool with_final) const;

private:
  std::vector<IntegralDomain> domains_;
};

} // namespace ethos
