#include <ethos/assembled/constrained.h>
#include <ethos/assembled/turning.h>
#include <ethos/multigrid/smoother.h>
#include <ethos/preconditioners/built_in.h>

namespace ethos {

CycleOperator ilu_step(Ingredients &in, const SparseMatrix &matrix, double damping, bool is_rough) {
  const Space &space = in.space();
  const double unit = max_norm(matrix.diagonal());
  const IluOptions options{in.has_thin_cells() || space.has_bubbles(), is_rough};
  Level<float> level;
  level.size = space.velocity_size();
  const SparseMatrix turning =
      turning_matrix(space, space.velocity(), in.coefficients().decoupled());
  level.smoother =
      ilu_smoother<float>(turning ? constrained(on_components(space, matrix, turning),
                                                free_directions(space), space.components())
                                  : matrix,
                          turning ? 1 : space.components(), 1 / unit, options);
  level.steps = {{1, 0, damping}};
  level.project = [&constraints = space.constraints()](float *u) {
    constraints.clear_normal_parts(u);
  };
  return multigrid_cycle<float>({level}, {}, unit);
}

} // namespace ethos
