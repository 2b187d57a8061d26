#pragma once

#include <ethos/base/sparse_matrix.h>

namespace ethos {

/// A smoothed aggregation prolongation that follows the strong couplings alone, so that stretched
/// cells are coarsened only across. It has no columns if a point smoother needs no help.
SparseMatrix directional_prolongation(const SparseMatrix &matrix);

/// The same aggregates, unsmoothed. They keep convection stable at any Peclet number.
SparseMatrix plain_prolongation(const SparseMatrix &matrix);

} // namespace ethos
