#include <ethos/assembled/constrained.h>
#include <ethos/assembled/system_blocks.h>
#include <ethos/base/sparse_algebra.h>
#include <ethos/base/vector_kernels.h>
#include <ethos/operators/flow_operator.h>

namespace ethos {

Operator FlowOperator::by_kernels(const Linearisation &equations) const {
  return {space_.size(), space_.size(),
          [this, equations](ConstValues x, Values y) { kernels_.apply(equations, x, y); }};
}

Operator FlowOperator::unconstrained(const Linearisation &equations) const {
  Operator whole = system_ ? system_->matrix(equations, true) : by_kernels(equations);
  const SparseMatrix backflow = backflow_matrix(space_, equations);
  if (!backflow && !resistances_)
    return whole;
  return {space_.size(), space_.size(),
          [this, whole, on_faces = backflow ? backflow.as_operator() : Operator()](ConstValues x,
                                                                                   Values y) {
            whole.apply(x, y);
            if (on_faces)
              add(space_.velocity(y), 1, on_faces(space_.velocity_of(x)));
            if (resistances_)
              resistances_.add_term(space_.velocity_of(x), space_.velocity(y));
          }};
}

Vector FlowOperator::cell_terms(const Linearisation &equations, ConstValues x) const {
  if (system_)
    return system_->matrix(equations, false)(x);
  Vector result(x.size());
  kernels_.apply(equations, x, result, true);
  return result;
}

Operator FlowOperator::matrix(const Linearisation &equations) const {
  // The vertices of plain tetrahedra let a trace of fluid through a curved wall.
  const bool leaks = space_.frame().enclosed && space_.constraints().has_curved_slip();
  return {space_.size(), space_.size(),
          [this, leaks, whole = unconstrained(equations)](ConstValues x, Values y) {
            whole.apply(x, y);
            space_.constraints().clear(y);
            if (leaks)
              space_.frame().remove_null_vectors(space_.pressure(y));
          }};
}

Operator FlowOperator::block_of(const Operator &whole, bool velocity_rows) const {
  return {velocity_rows ? space_.velocity_size() : space_.frame().size(), space_.velocity_size(),
          [this, whole, velocity_rows, padded = Vector(space_.size())](ConstValues u,
                                                                       Values y) mutable {
            assign(padded, u);
            space_.constraints().clear(padded);
            Vector image = whole(padded);
            space_.constraints().clear(image);
            assign(y, velocity_rows ? space_.velocity_of(image) : space_.pressure_of(image));
          }};
}

Operator FlowOperator::velocity_block(const Linearisation &equations) const {
  return block_of(unconstrained(equations), true);
}

Operator FlowOperator::kernel_velocity_block(const Linearisation &equations) const {
  return block_of(by_kernels(equations), true);
}

Operator FlowOperator::gradient() const {
  if (system_)
    return transpose(divergence_matrix()).as_operator();
  return {space_.velocity_size(), space_.frame().size(), [this](ConstValues p, Values v) {
            kernels_.apply_gradient(p, v);
            space_.constraints().clear(v);
          }};
}

Operator FlowOperator::divergence() const {
  return system_ ? divergence_matrix().as_operator() : block_of(by_kernels({}), false);
}

Vector FlowOperator::residual(const Linearisation &equations, ConstValues load,
                              ConstValues x) const {
  Vector result = unconstrained(equations)(x);
  scale_and_add(result.data(), -1, 1, load.data(), load.size());
  scale(Values(result).part(load.size(), result.size() - load.size()), -1);
  if (const Vector streamline = streamline_load(equations); !streamline.empty())
    add(space_.velocity(result), 1, streamline);
  if (system_)
    add(space_.velocity(result), 1, system_->added().load);
  space_.constraints().clear(result);
  return result;
}

Vector FlowOperator::streamline_load(Linearisation equations) const {
  if (!equations.form().stabilisation.streamline ||
      equations.coefficients[coefficient::force].is_zero())
    return {};
  equations.has_force = true;
  Vector load = by_kernels(equations)(Vector(space_.size()));
  scale(load, -1);
  return load;
}

SparseMatrix FlowOperator::velocity_matrix(const Linearisation &equations) const {
  const SparseMatrix on_cells =
      system_ ? system_->velocity_block(equations) : velocity_block_matrix(space_, equations);
  const SparseMatrix on_faces = backflow_matrix(space_, equations);
  return constrained(on_faces ? on_cells + on_faces : on_cells, free_directions(space_),
                     space_.dim());
}

SparseMatrix FlowOperator::divergence_matrix() const {
  return system_ ? system_->divergence_block() * free_projection(space_)
                 : ethos::divergence_matrix(space_);
}

} // namespace ethos
