#include <ethos/assembled/component_terms.h>
#include <ethos/assembled/trilinos.h>
#include <ethos/base/sparse_algebra.h>
#include <ethos/preconditioners/built_in.h>

namespace ethos {

/// F^-1 by factorisation. Unless something couples the components, the kernels' back end needs one
/// scalar matrix for them all.
Operator direct_velocity_block(Ingredients &in) {
  const Space &space = in.space();
  if (in.flow().is_assembled() || space.couples_components() ||
      !in.coefficients().traits().is_decoupled())
    return direct_inverse(in.flow().velocity_matrix(in.coefficients()));
  return direct_inverse(
      decouple(component_matrix(space, in.coefficients()), space.constraints().fixed_flags()),
      space.components());
}

} // namespace ethos
