#include <ethos/assembled/constrained.h>
#include <ethos/assembled/divergence.h>
#include <ethos/base/sparse_algebra.h>

namespace ethos {

SparseMatrix divergence_matrix(const Space &space, const Field &pressure, bool convective,
                               const std::vector<bool> &only) {
  const int dim = space.dim();
  CellMap map(space.mesh(),
              cell_quadrature(space.mesh().shape(), space.quadrature_degree(convective)));
  const FieldValues tests(pressure, map);
  const FieldValues trials(space.velocity(), map);
  const SparseMatrix unconstrained = assemble(
      pressure, space.velocity(),
      [&](int cell, Values matrix) {
        map.reinit(cell);
        if (map.is_repeat())
          return;
        set_zero(matrix);
        for (int q = 0; q < map.size(); ++q)
          for (int j = 0; j < trials.size(); ++j) {
            const Point gradient = map.weight(q) * trials.shape_gradient(q, j);
            for (int i = 0; i < tests.size(); ++i)
              for (int c = 0; c < dim; ++c)
                matrix[(i * trials.size() + j) * dim + c] -= tests.shape(q, i) * gradient[c];
          }
      },
      1, dim, only);
  return unconstrained * node_blocks(free_directions(space), dim);
}

SparseMatrix divergence_matrix(const Space &space, bool convective, const std::vector<bool> &only) {
  SparseMatrix b1 = divergence_matrix(space, space.pressure(), convective, only);
  return space.frame().enriched
             ? from_blocks({{b1}, {divergence_matrix(space, space.cells(), convective, only)}})
             : b1;
}

} // namespace ethos
