#pragma once

#include <ethos/base/operator.h>
#include <ethos/base/sparse_matrix.h>
#include <ethos/equations/linearisation.h>
#include <ethos/space/space.h>

#include <any>
#include <set>

namespace ethos {

/// Of the terms that a program has registered.
struct AddedTraits {
  bool exist = false, are_symmetric = true, are_linear = true;
  std::set<int> boundaries; ///< those with a term on their faces
};

/// Applies and assembles the terms on the cells, and the registered ones. What it takes and gives
/// is in the space's numbering. All functions are collective.
class FlowBackEnd {
public:
  virtual ~FlowBackEnd() = default;

  virtual BackEnd name() const = 0;
  const AddedTraits &added() const { return added_; }

  // These have no boundary conditions.
  virtual Operator matrix(const Linearisation &equations) = 0;
  /// Of the registered terms, on the velocity; empty without any.
  virtual Vector added_load(const Linearisation &equations) = 0;
  /// matrix x - load without the terms on faces. Only the velocity's rows on the boundary are
  /// right.
  virtual Vector cell_terms(const Linearisation &equations, ConstValues x) = 0;
  virtual SparseMatrix velocity_block(const Linearisation &equations) = 0;

  // These are on the free velocities.
  virtual SparseMatrix divergence_block() = 0;
  /// B^T, which has its transpose.
  virtual Operator gradient() = 0;

  /// A shared pointer to deal.II's Discretisation, if it has one.
  virtual std::any discretisation() const { return {}; }

protected:
  AddedTraits added_;
};

/// A Trilinos block matrix, assembled on deal.II's FESystem. Refuses a registered term that does
/// not fit the case.
std::shared_ptr<FlowBackEnd> deal_ii_back_end(const Space &space, const Settings &settings);

} // namespace ethos
