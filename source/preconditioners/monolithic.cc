#include <ethos/assembled/trilinos.h>
#include <ethos/base/mpi.h>
#include <ethos/base/sparse_algebra.h>
#include <ethos/preconditioners/built_in.h>

#include <algorithm>

namespace ethos {

namespace {
/// One over the root of each row's largest entry.
Vector row_units(const SparseMatrix &matrix) {
  Vector units(matrix.n_rows());
  for (int i = 0; i < matrix.n_rows(); ++i) {
    matrix.entries().for_each(
        i, [&](int, double value) { units[i] = std::max(units[i], std::abs(value)); });
    units[i] = 1 / std::sqrt(units[i]);
  }
  return units;
}
} // namespace

/// The factorised [F B^T; B 0], with a spring at one pressure for each null vector.
Operator monolithic_inverse(Ingredients &in, const Border *scalars) {
  const Space &space = in.space();
  const PressureFrame &frame = space.frame();
  const SparseMatrix f = in.flow().velocity_matrix(in.coefficients());
  const SparseMatrix b = in.divergence_matrix();

  // Unknowns in which the rows of F and of B have the size 1 let the pivoting work in any
  // units and on any grading.
  Vector units = row_units(f);
  const SparseMatrix scaled_b = b * diagonal_matrix(units);
  Vector stiffness(frame.size());
  for (int i = 0; i < b.n_rows(); ++i) {
    scaled_b.entries().for_each(i, [&](int, double value) { stiffness[i] += value * value; });
    units.push_back(stiffness[i] > 0 ? 1 / std::sqrt(stiffness[i]) : 1);
  }

  // On a tiny cell a spring would hardly hold the pressure's level.
  Vector springs = frame.pins(stiffness);
  for (std::size_t i = 0; i < springs.size(); ++i)
    springs[i] *= -stiffness[i];

  std::vector<std::vector<SparseMatrix>> blocks = {
      {f, in.flow().gradient_matrix(in.coefficients(), b)}, {b, diagonal_matrix(springs)}};
  Vector row_factors = units;
  Vector column_factors = units;
  if (scalars != nullptr) {
    const SparseMatrix own = scalars->own.assemble();
    const SparseMatrix upper = scalars->on_velocity.assemble();
    const SparseMatrix lower = scalars->from_velocity.assemble();
    // The scalars' unit is free, and makes the two couplings alike in size.
    const double ratio = max_norm(lower.entries().values) / max_norm(upper.entries().values);
    const double unit = std::isnormal(ratio) ? std::sqrt(ratio) : 1;
    blocks[0].push_back(unit * upper);
    blocks[1].emplace_back();
    blocks.push_back({(1 / unit) * lower, {}, own});
    for (const double entry : row_units(own)) {
      units.push_back(entry);
      row_factors.push_back(entry / unit);
      column_factors.push_back(entry * unit);
    }
  }
  const Operator inverse = direct_inverse(in_units(from_blocks(blocks), units));
  return {inverse.rows(),
          [&space, scaled = diagonal_operator(column_factors) * inverse *
                            diagonal_operator(row_factors)](ConstValues r, Values z) {
            scaled.apply(r, z);
            space.constraints().clear(z);
            space.frame().remove_null_vectors(space.pressure(z));
          }};
}

} // namespace ethos
