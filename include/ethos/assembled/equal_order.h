#pragma once

#include <ethos/base/sparse_matrix.h>
#include <ethos/equations/linearisation.h>
#include <ethos/space/space.h>

namespace ethos {

/// The equations with degree 1 for both fields, made stable by SUPG and PSPG terms, and without
/// boundary conditions. Each vertex has its velocity and then its pressure. The continuity equation
/// has the opposite sign, which makes the diagonal positive.
SparseMatrix equal_order_matrix(const Space &space, const Linearisation &equations);

} // namespace ethos
