#include <ethos/assembled/system_blocks.h>
#include <ethos/operators/kernel_back_end.h>

namespace ethos {

Operator KernelBackEnd::matrix(const Linearisation &equations) {
  return {space_.size(), space_.size(),
          [this, equations](ConstValues x, Values y) { kernels_.apply(equations, x, y); }};
}

Vector KernelBackEnd::cell_terms(const Linearisation &equations, ConstValues x) {
  Vector result(x.size());
  kernels_.apply(equations, x, result, true);
  return result;
}

SparseMatrix KernelBackEnd::velocity_block(const Linearisation &equations) {
  return velocity_block_matrix(space_, equations);
}

SparseMatrix KernelBackEnd::divergence_block() {
  return divergence_matrix(space_);
}

Operator KernelBackEnd::gradient() {
  return Operator(space_.velocity_size(), space_.frame().size(),
                  [this](ConstValues p, Values v) {
                    kernels_.apply_gradient(p, v);
                    space_.constraints().clear(v);
                  })
      .with_transpose([this] { return block_of(space_, matrix({}), false); });
}

Operator block_of(const Space &space, const Operator &whole, bool velocity_rows) {
  return {velocity_rows ? space.velocity_size() : space.frame().size(), space.velocity_size(),
          [&space, whole, velocity_rows, padded = Vector(space.size())](ConstValues u,
                                                                        Values y) mutable {
            assign(padded, u);
            space.constraints().clear(padded);
            Vector image = whole(padded);
            space.constraints().clear(image);
            assign(y, velocity_rows ? space.velocity_of(image) : space.pressure_of(image));
          }};
}

} // namespace ethos
