#pragma once

#include <ethos/preconditioners/ingredients.h>

namespace ethos {

/// Where a stack of thin triangles ends on a boundary with a given velocity, the enriched pressure
/// has modes that only the velocity along the cells can see, and the mass matrix is far too stiff
/// for them. This inverts B A^-1 B^T exactly on the cells of each such end. It is empty if there
/// are none, as on
/// tetrahedra, whose bubbles see these modes.
Operator end_mode_inverse(Ingredients &in);

} // namespace ethos
