#pragma once

#include <ethos/base/lazy_matrix.h>
#include <ethos/equations/model.h>
#include <ethos/space/field_values.h>

namespace ethos {

// Newton's matrix couples two fields by the sum, over the points of the space's quadrature, of what
// a change of a scalar does there to each test function. All functions are collective.

/// A field's functions on a cell.
struct CellBasis {
  const Field *field;
  int components;
  /// Sets their values at each point in turn. `shapes` are the velocity's.
  std::function<void(const CellMap &map, const FieldValues &shapes, Values table)> tabulate;
};

SparseMatrix coupling_matrix(const Space &space, const CellBasis &tests, const CellBasis &trials);

/// The derivative of a function of the place and the scalars by scalar k, at all points. It is zero
/// where the scalar is cut off.
using PointFunction = std::function<double(const Point &place, Values scalars, std::size_t point)>;
Vector derivative_by_scalar(const Space &space, const ScalarFields &scalars, int k,
                            const PointFunction &function);

} // namespace ethos
