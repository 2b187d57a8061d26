#pragma once

#include <ethos/base/operator.h>
#include <ethos/base/sparse_matrix.h>
#include <ethos/equations/linearisation.h>
#include <ethos/space/space.h>

#include <any>
#include <set>

namespace ethos {

/// What the registered terms add up to on one space.
struct AddedSum {
  bool exist = false, are_symmetric = true;
  Vector load, cell_load;   ///< on the velocity, with and without the faces
  std::set<int> boundaries; ///< those with a term on their faces
};

/// The equations as a Trilinos block matrix, assembled on deal.II's FESystem. What it takes and
/// gives is in the space's numbering, and has no boundary conditions. All functions are collective.
class DealIISystem {
public:
  virtual ~DealIISystem() = default;

  virtual const AddedSum &added() const = 0;
  virtual Operator matrix(const Linearisation &equations, bool with_faces) = 0;
  virtual SparseMatrix velocity_block(const Linearisation &equations) = 0;
  virtual SparseMatrix divergence_block() = 0;
  /// A shared pointer to its Discretisation.
  virtual std::any discretisation() const = 0;
};

/// Refuses a registered term that does not fit the case.
std::shared_ptr<DealIISystem> make_deal_ii_system(const Space &space, const Settings &settings);

} // namespace ethos
