#include <ethos/assembled/component_terms.h>
#include <ethos/base/sparse_algebra.h>
#include <ethos/multigrid/cycle.h>
#include <ethos/preconditioners/built_in.h>

namespace ethos {

/// ILU(0) of one component's matrix. In a short step it needs neither upwinding nor damping.
Operator inertial_velocity_block(Ingredients &in) {
  const Space &space = in.space();
  // There it takes a third more iterations than a cycle, and as long.
  constexpr double most_courant = 30;
  if (!in.is_inertial() || in.courant_number() > most_courant)
    return {};
  const SparseMatrix matrix = decouple(component_matrix(space, in.coefficients().decoupled()),
                                       space.constraints().fixed_flags());
  const double unit = max_norm(matrix.diagonal());
  Level<float> level;
  level.size = space.velocity_size();
  level.smoother = ilu_smoother<float>(matrix, space.dim(), 1 / unit,
                                       {in.has_thin_cells() || space.has_bubbles()});
  level.steps = {{1, 0, 1}};
  level.project = [&constraints = space.constraints()](float *u) {
    constraints.clear_normal_parts(u);
  };
  return multigrid_cycle<float>({level}, {}, unit);
}

} // namespace ethos
