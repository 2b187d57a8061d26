#pragma once

#include <ethos/assembled/low_rank_term.h>
#include <ethos/assembled/open_faces.h>
#include <ethos/operators/kernel_back_end.h>

namespace ethos {

/// The rigid rotations that nothing resists, and the drag that holds them.
struct FreeRotations {
  std::vector<Vector> velocities;
  double drag = 0;
};

/// The matrix [F B^T; B 0] that is solved, on either back end.
class FlowOperator {
public:
  /// Without a `back_end`, the kernels apply it. `convective` says whether there will be a wind.
  FlowOperator(const Space &space, bool convective,
               const std::shared_ptr<FlowBackEnd> &back_end = {}, FreeRotations rotations = {});

  FlowOperator(const FlowOperator &) = delete; // its operators refer to it
  FlowOperator &operator=(const FlowOperator &) = delete;

  const Space &space() const { return space_; }
  bool is_convective() const { return convective_; }
  FlowBackEnd &back_end() const { return *back_end_; }
  bool is_assembled() const { return back_end_ != by_kernels_; }
  const AddedTraits &added() const { return back_end_->added(); }
  /// On either back end these measure flows, and serve the preconditioners' own problems.
  const KernelOperator &kernels() const { return by_kernels_->kernels(); }
  const OpenFaces &open_faces() const { return open_faces_; }
  const FreeRotations &free_rotations() const { return rotations_; }
  /// The resistances, and what holds the free rotations.
  const LowRankTerm &low_rank() const { return low_rank_; }

  /// Tests with all functions, those on the boundary too.
  Operator unconstrained(const Linearisation &equations, bool with_low_rank = true) const;
  /// On vectors with zero boundary values, like the rest. It has a transpose, like the next.
  Operator matrix(const Linearisation &equations, bool with_low_rank = true) const;
  /// F alone.
  Operator velocity_block(const Linearisation &equations) const;
  /// The terms on the cells alone, by the kernels, whatever the back end.
  Operator kernel_velocity_block(const Linearisation &equations) const;
  /// B^T.
  Operator gradient() const { return back_end_->gradient(); }
  /// B.
  Operator divergence() const { return gradient().transposed(); }

  /// load - matrix x, for an x that has its boundary values.
  Vector residual(const Linearisation &equations, ConstValues load, ConstValues x) const;
  /// As the back end has them, less their own loads.
  Vector cell_terms(const Linearisation &equations, ConstValues x) const;

  /// F on all components, as constrained() leaves it, and without the term of low rank.
  SparseMatrix velocity_matrix(const Linearisation &equations) const;
  SparseMatrix divergence_matrix() const { return back_end_->divergence_block(); }
  /// The upper right block, for a given B.
  SparseMatrix gradient_matrix(const Linearisation &equations,
                               const SparseMatrix &divergence) const;

private:
  /// Takes the loads that lie within the terms out of an image by an assembled matrix. The kernels
  /// do that as they go.
  void subtract_loads(const Linearisation &equations, Values image) const;
  std::vector<RankOne> terms_of_rank_one() const;
  /// From a matrix on velocities, or on whole states, the transposed operator.
  Operator transposed(const SparseMatrix &matrix, bool with_low_rank = true) const;

  const Space &space_;
  bool convective_;
  std::shared_ptr<KernelBackEnd> by_kernels_;
  std::shared_ptr<FlowBackEnd> back_end_;
  FreeRotations rotations_;
  LowRankTerm low_rank_;
  OpenFaces open_faces_;
};

} // namespace ethos
