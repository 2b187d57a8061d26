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

/// What a scalar's values at the nodes of a cell do to the equations of a field's functions.
struct NodeCoupling {
  const Field *field;
  int components;
  std::function<void(int cell, Values matrix)> set;
  std::vector<bool> only = {}; ///< as in assemble()
};

/// For tests that say what a value at each point does.
NodeCoupling through_points(const Space &space, CellBasis tests);
/// The same at the points of a scalar's faces with a flux: add(the face's number, its map, the
/// shape functions there, the cell's matrix).
NodeCoupling
through_faces(const ScalarDomain &domain, const Field &field, int components,
              std::function<void(int, const CellMap &, const FieldValues &, Values)> add);

/// The step of a difference by a scalar.
double step_by_scalar(const ScalarField &scalar);

/// The derivative of a function of the place and the scalars by scalar k, at all points of a mesh.
/// It is zero where the scalar is cut off.
using PointFunction = std::function<double(const Point &place, Values scalars, std::size_t point)>;
Vector derivative_by_scalar(const Space &space, const Mesh &mesh, const ScalarFields &scalars,
                            int k, const PointFunction &function);

} // namespace ethos
