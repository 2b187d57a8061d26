#pragma once

#include <ethos/assembled/back_end.h>
#include <ethos/matrix_free/kernel_operator.h>

namespace ethos {

/// Applies the equations by the SIMD kernels, and assembles them by Ethos's own code.
class KernelBackEnd final : public FlowBackEnd {
public:
  explicit KernelBackEnd(const Space &space) : space_(space), kernels_(space) {}

  const KernelOperator &kernels() const { return kernels_; }

  BackEnd name() const override { return BackEnd::matrix_free; }
  Operator matrix(const Linearisation &equations) override;
  Vector added_load(const Linearisation & /*equations*/) override { return {}; }
  Vector cell_terms(const Linearisation &equations, ConstValues x) override;
  SparseMatrix velocity_block(const Linearisation &equations) override;
  SparseMatrix divergence_block() override;
  Operator gradient() override;

private:
  const Space &space_;
  KernelOperator kernels_;
};

/// The rows of the velocity, or else of the pressure, applied to a free velocity.
Operator block_of(const Space &space, const Operator &whole, bool velocity_rows);

} // namespace ethos
