#include <ethos/assembled/constrained.h>
#include <ethos/assembled/convection.h>
#include <ethos/assembled/trilinos.h>
#include <ethos/base/sparse_algebra.h>
#include <ethos/preconditioners/built_in.h>

namespace ethos {

/// F^-1 by factorisation. Unless slip walls or Newton's term couple the components, one scalar
/// matrix serves them all.
Operator direct_velocity_block(Ingredients &in) {
  const Space &space = in.space();
  if (space.constraints().has_slip() || in.coefficients().newton)
    return direct_inverse(velocity_matrix(space, in.coefficients()));
  return direct_inverse(decouple(convection_diffusion_matrix(space, in.coefficients()),
                                 space.constraints().fixed_flags()),
                        space.dim());
}

} // namespace ethos
