#pragma once

#include <ethos/assembled/deal_ii_shapes.h>
#include <ethos/transport/scalar_equation.h>

namespace ethos {

/// The terms of one equation of a continuous scalar, on the cells. Its vectors are at all local
/// nodes.
class ScalarKernel {
public:
  virtual ~ScalarKernel() = default;

  /// What makes a negated residual of the matrix's image. The equation then has no sink.
  struct Loads {
    PointValues source = 0;
    Vector past = {};
    bool in_fluid_alone = false;
    Vector *strong_residuals = nullptr; ///< gets those at the points, in the fluid
  };
  virtual Vector apply(const Vector &c, const Loads &loads) const = 0;
  /// With its own shape functions, if there are no others. Collective.
  virtual SparseMatrix matrix(const CellShapes &others) const = 0;
};

/// Makes the kernels of any equations on a field, and keeps the geometry that they share.
using ScalarKernels = std::function<std::shared_ptr<const ScalarKernel>(const ScalarEquation &)>;
ScalarKernels scalar_kernels(const Space &space, const Field &field);

} // namespace ethos
