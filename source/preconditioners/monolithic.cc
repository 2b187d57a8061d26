#include <ethos/base/sparse_algebra.h>
#include <ethos/operators/constrained.h>
#include <ethos/preconditioners/built_in.h>
#include <ethos/preconditioners/trilinos.h>

namespace ethos {

/// The factorised [F B^T; B 0], with a spring at one pressure for each null vector.
Operator monolithic_inverse(Ingredients &in) {
  const Space &space = in.space();
  const SparseMatrix f = velocity_matrix(space, in.coefficients());
  // Pressure units in which B is as large as F let the pivoting work in any units of the user's.
  const double f_size = max_norm(f.diagonal());
  const double factor = f_size / max_norm(in.divergence_matrix().entries().values);
  const SparseMatrix b = factor * in.divergence_matrix();
  Vector springs = space.frame().pins();
  scale(springs, -f_size);
  const Operator inverse =
      direct_inverse(from_blocks({{f, transpose(b)}, {b, diagonal_matrix(springs)}}));

  Vector units(space.size(), factor);
  std::fill_n(units.begin(), space.velocity_size(), 1);
  const Operator rescale = diagonal_operator(units);
  return {space.size(), [&space, scaled = rescale * inverse * rescale](ConstValues r, Values z) {
            scaled.apply(r, z);
            space.constraints().clear(z);
            space.frame().remove_null_vectors(space.pressure(z));
          }};
}

} // namespace ethos
