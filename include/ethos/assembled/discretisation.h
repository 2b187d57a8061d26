#pragma once

#include <ethos/base/sparse_matrix.h>
#include <ethos/space/space.h>

#include <deal.II/dofs/dof_handler.h>
#include <deal.II/fe/mapping.h>
#include <deal.II/lac/affine_constraints.h>
#include <deal.II/lac/trilinos_parallel_block_vector.h>

namespace ethos {

/// A space as deal.II has it: one DoFHandler on the FESystem, with a block for the velocity and one
/// for the pressure. It does not refer to the space.
template <int dim>
struct Discretisation {
  using BlockVector = dealii::TrilinosWrappers::MPI::BlockVector;

  /// Collective, like the other functions.
  explicit Discretisation(const Space &space);

  /// The constrained entries become zero.
  void to_blocks(ConstValues x, BlockVector &blocks) const;
  void from_blocks(const BlockVector &blocks, Values x) const;
  /// With the constrained entries, and with ghosts.
  BlockVector solution(ConstValues x) const;

  std::shared_ptr<const dealii::Triangulation<dim>> triangulation;
  std::shared_ptr<const dealii::Mapping<dim>> mapping;
  dealii::DoFHandler<dim> dof_handler;
  /// Hanging and periodic nodes, and the two sides of a face bubble.
  dealii::AffineConstraints<double> constraints;
  std::vector<dealii::IndexSet> owned, relevant;
  /// For each block, the matrix that picks the space's unknowns from among its degrees of freedom.
  std::array<SparseMatrix, 2> selections;

private:
  std::array<Operator, 2> pick_, spread_;
};

} // namespace ethos
