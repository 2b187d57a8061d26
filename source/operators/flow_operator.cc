#include <ethos/assembled/constrained.h>
#include <ethos/assembled/system_blocks.h>
#include <ethos/base/sparse_algebra.h>
#include <ethos/base/vector_kernels.h>
#include <ethos/operators/flow_operator.h>

namespace ethos {

FlowOperator::FlowOperator(const Space &space, bool convective,
                           const std::shared_ptr<FlowBackEnd> &back_end, FreeRotations rotations)
    : space_(space), convective_(convective), by_kernels_(std::make_shared<KernelBackEnd>(space)),
      back_end_(back_end ? back_end : by_kernels_), rotations_(std::move(rotations)),
      low_rank_(space, terms_of_rank_one()), open_faces_(space) {}

std::vector<RankOne> FlowOperator::terms_of_rank_one() const {
  std::vector<RankOne> terms = outlet_terms(space_);
  Vector momentum(rotations_.velocities.empty() ? 0 : space_.velocity_size());
  for (const Vector &rotation : rotations_.velocities) {
    kernels().apply_mass(rotation, momentum);
    terms.push_back(drag_on(rotation, momentum, rotations_.drag));
  }
  return terms;
}

Operator FlowOperator::unconstrained(const Linearisation &equations, bool with_low_rank) const {
  Operator whole = back_end_->matrix(equations);
  const FaceMatrix on_faces = open_faces_.matrix(equations);
  if (!on_faces && !low_rank_)
    return whole;
  return {space_.size(), space_.size(),
          [this, whole, with_low_rank, on_faces](ConstValues x, Values y) {
            whole.apply(x, y);
            on_faces.add_to(y.data(), 1, x.data());
            if (with_low_rank)
              low_rank_.add_to(space_.velocity(y), space_.velocity_of(x));
          }};
}

Operator FlowOperator::transposed(const SparseMatrix &matrix, bool with_low_rank) const {
  const Operator sparse = transpose(matrix).as_operator();
  return {sparse.rows(), sparse.rows(), [this, sparse, with_low_rank](ConstValues x, Values y) {
            sparse.apply(x, y);
            if (with_low_rank)
              low_rank_.add_to(space_.velocity(y), space_.velocity_of(x));
            space_.constraints().clear(y);
          }};
}

Operator FlowOperator::matrix(const Linearisation &equations, bool with_low_rank) const {
  // The vertices of plain tetrahedra let a trace of fluid through a curved wall.
  const bool leaks = space_.frame().has_closed_channel() && space_.constraints().has_curved_slip();
  return Operator(space_.size(), space_.size(),
                  [this, leaks, whole = unconstrained(equations, with_low_rank)](ConstValues x,
                                                                                 Values y) {
                    whole.apply(x, y);
                    space_.constraints().clear(y);
                    if (leaks)
                      space_.frame().remove_null_vectors(space_.pressure(y));
                  })
      .with_transpose([this, equations, with_low_rank] {
        const SparseMatrix b = divergence_matrix();
        return transposed(
            from_blocks({{velocity_matrix(equations), gradient_matrix(equations, b)}, {b, {}}}),
            with_low_rank);
      });
}

Operator FlowOperator::velocity_block(const Linearisation &equations) const {
  return block_of(space_, unconstrained(equations), true).with_transpose([this, equations] {
    return transposed(velocity_matrix(equations));
  });
}

Operator FlowOperator::kernel_velocity_block(const Linearisation &equations) const {
  return block_of(space_, by_kernels_->matrix(equations), true);
}

Vector FlowOperator::residual(const Linearisation &equations, ConstValues load,
                              ConstValues x) const {
  // First, since it refuses a registered term that is not finite.
  const Vector added_load = back_end_->added_load(equations);
  Vector result = unconstrained(is_assembled() ? equations : equations.with_loads())(x);
  subtract_loads(equations, result);
  scale_and_add(result.data(), -1, 1, load.data(), load.size());
  scale(Values(result).part(load.size(), result.size() - load.size()), -1);
  if (!added_load.empty())
    add(space_.velocity(result), 1, added_load);
  space_.constraints().clear(result);
  return result;
}

Vector FlowOperator::cell_terms(const Linearisation &equations, ConstValues x) const {
  Vector result = back_end_->cell_terms(is_assembled() ? equations : equations.with_loads(), x);
  subtract_loads(equations, result);
  return result;
}

void FlowOperator::subtract_loads(const Linearisation &equations, Values image) const {
  if (is_assembled() && (equations.past || equations.form().stabilisation.streamline))
    add(image, 1, by_kernels_->matrix(equations.with_loads())(Vector(space_.size())));
}

SparseMatrix FlowOperator::velocity_matrix(const Linearisation &equations) const {
  const SparseMatrix on_cells = back_end_->velocity_block(equations);
  const FaceMatrix on_faces = open_faces_.matrix(equations);
  return constrained(on_faces ? on_cells + on_faces.assembled() : on_cells, free_directions(space_),
                     space_.components());
}

SparseMatrix FlowOperator::gradient_matrix(const Linearisation &equations,
                                           const SparseMatrix &divergence) const {
  return equations.form().stabilisation.streamline ? ethos::gradient_matrix(space_, equations)
                                                   : transpose(divergence);
}

} // namespace ethos
