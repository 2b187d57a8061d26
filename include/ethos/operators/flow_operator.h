#pragma once

#include <ethos/assembled/deal_ii_system.h>
#include <ethos/assembled/resistances.h>
#include <ethos/matrix_free/kernel_operator.h>

namespace ethos {

/// The matrix [F B^T; B 0] that is solved, on either back end.
class FlowOperator {
public:
  /// Without a `system`, the kernels apply it. `convective` says whether there will be a wind.
  FlowOperator(const Space &space, bool convective, std::shared_ptr<DealIISystem> system = {})
      : space_(space), convective_(convective), kernels_(space), resistances_(space),
        system_(std::move(system)) {}

  const Space &space() const { return space_; }
  bool is_convective() const { return convective_; }
  BackEnd back_end() const { return system_ ? BackEnd::deal_ii : BackEnd::matrix_free; }
  const std::shared_ptr<DealIISystem> &system() const { return system_; }
  bool has_added_terms() const { return system_ && system_->added().exist; }
  /// On either back end these measure flows, and serve the preconditioners' own problems.
  const KernelOperator &kernels() const { return kernels_; }

  const Resistances &resistances() const { return resistances_; }

  /// Tests with all functions, those on the boundary too.
  Operator unconstrained(const Linearisation &equations) const;
  /// The same without the terms on faces, which leaves the tractions in the residual.
  /// They are right in the velocity's rows on the boundary only.
  Vector cell_terms(const Linearisation &equations, ConstValues x) const;
  /// On vectors with zero boundary values, like the rest.
  Operator matrix(const Linearisation &equations) const;
  /// F alone.
  Operator velocity_block(const Linearisation &equations) const;
  /// The same by the kernels, whatever the back end.
  Operator kernel_velocity_block(const Linearisation &equations) const;
  /// B^T.
  Operator gradient() const;
  /// B.
  Operator divergence() const;
  /// load - matrix x, for an x that has its boundary values.
  Vector residual(const Linearisation &equations, ConstValues load, ConstValues x) const;

  /// The streamline term's part of the load; empty if there is none.
  Vector streamline_load(Linearisation equations) const;

  /// F on all components, as constrained() leaves it, and without the resistances.
  SparseMatrix velocity_matrix(const Linearisation &equations) const;
  SparseMatrix divergence_matrix() const;

private:
  Operator by_kernels(const Linearisation &equations) const;
  /// The rows of the velocity, or else of the pressure, applied to a velocity.
  Operator block_of(const Operator &whole, bool velocity_rows) const;

  const Space &space_;
  bool convective_;
  KernelOperator kernels_;
  Resistances resistances_;
  std::shared_ptr<DealIISystem> system_;
};

} // namespace ethos
